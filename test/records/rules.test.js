import { RecordClock, Versioned } from 'bloom-clock/records';
import { expect, test } from 'vitest';

import { randomFrom } from '../helpers/arbitraries.js';
import { contextOf, readContext } from '../helpers/reference-context.js';
import { merge, write } from '../helpers/reference-records.js';
import { LONG } from '../helpers/support.js';

function expectAsSpecified(recents, count) {
  const random = randomFrom(3);
  const writers = Array.from({ length: count }, (_, i) => {
    const recent = recents[i % recents.length];
    return { recent, clock: new RecordClock({ recent, now: () => random(5) }) };
  });
  const versions = [writers[0].clock.write(0)];
  const pick = () => versions.at(-1 - random(Math.min(6, versions.length)));
  for (let step = 0; step < 3000; step++) {
    const [stored, read] = [pick(), pick()];
    let other = read;
    if (random(3) > 0) {
      const { clock, recent } = writers[random(count)];
      // A write as it is made can take a shortcut in `merge`, and a stored one cannot.
      other = clock.write(step, read.context, random(4) ? undefined : { id: `${random(2)}` });
      if (random(2)) other = Versioned.from(other.toJSON());
      const [{ dot, wall }] = readContext(other.context).siblings;
      const expected = write(readContext(read.context), { lineage: dot[0], wall, recent });
      expect(other.context).toBe(contextOf(expected));
    }
    versions.push(stored.merge(other));
    const expected = merge(readContext(stored.context), readContext(other.context));
    expect(versions.at(-1).context).toBe(contextOf(expected));
  }
}

test('writes and merges follow docs/formats.md, with small tables', () =>
  expectAsSpecified([1, 2, 5], 6));
test('and with tables of 64 and 200 writers', LONG, () => expectAsSpecified([64], 200));
