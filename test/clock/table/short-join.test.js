// Tables whose times lie close together are joined and packed in 32-bit integers. These cases sit on
// both sides of each limit of that shortcut, and must give just what the naive reference gives.
import { Stamp } from 'bloom-clock';
import { expect, test } from 'vitest';

import { randomFrom } from '../../helpers/arbitraries.js';
import { mergeStamps, textOf } from '../../helpers/reference-table.js';

const RECENTS = [1, 7, 8, 15, 16, 17, 24, 32, 33, 48, 56, 63, 64, 65, 200];
const SPANS = [3, 40, 5000, 2 ** 21, 2 ** 31 - 2, 2 ** 31 - 1, 2 ** 31, 2 ** 32 + 5];
/** Times that start here cross the sign bit or the end of their low word, or come near the limit. */
const STARTS = [0, 2 ** 31 - 2, 2 ** 50 - 2, 2 ** 50 + 2 ** 31 - 20, 2 ** 53 - 2 ** 33];

test.each(RECENTS)('recent %i', (recent) => {
  const random = randomFrom(recent);
  const below = (bound) => Math.floor((random(2 ** 26) / 2 ** 26) * bound);
  for (const [start, span] of STARTS.flatMap((start) => SPANS.map((span) => [start, span]))) {
    // Few enough nodes that the two tables share some, with the extreme fingerprints among them.
    const prints = Array.from({ length: 2 * recent }, () => below(2 ** 32) + random(64));
    prints.push(0, 2 ** 31 - 1, 2 ** 31, 2 ** 32 - 2 + random(2));
    const [a, b] = [start, start + below(span)].map((horizon) => {
      const entries = new Map();
      for (const count = random(3) ? recent : random(recent + 1); entries.size < count;) {
        const time = start + span - (entries.size === 0 ? 0 : below(start + span - horizon));
        entries.set(prints[random(prints.length)], time);
      }
      return {
        hashes: 3,
        seed: 0,
        recent,
        counters: [0],
        isEvent: false,
        table: { horizon, entries },
      };
    });
    const [first, second] = [a, b].map((model) => Stamp.from(textOf(model)));
    const expected = textOf(mergeStamps(a, b));
    expect([first, first.merge(second), second.merge(first)].map(String)).toEqual([
      textOf(a),
      expected,
      expected,
    ]);
  }
});
