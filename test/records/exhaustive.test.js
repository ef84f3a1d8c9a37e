// Every small history: each write may read any record so far, and any two records may be merged.
import { RecordClock, Versioned } from 'bloom-clock/records';
import { expect, test } from 'vitest';

import { checkInvariants } from '../helpers/record-invariants.js';
import { readContext } from '../helpers/reference-context.js';
import { LONG } from '../helpers/support.js';

/** Every step that can follow when there are `count` records. The first record is the empty one. */
function* stepsFrom(count, writers) {
  for (let a = 0; a < count; a++) {
    for (const writer of writers) yield { read: a, writer };
    for (let b = 1; b < a; b++) yield { merge: [a, b] };
  }
}

function* histories(length, writers, steps = []) {
  if (steps.length === length) return yield steps;
  for (const step of stepsFrom(steps.length + 1, writers))
    yield* histories(length, writers, [...steps, step]);
}

/** Sets of writes are bit masks. Returns how many needless siblings there were. */
function replay(steps, recent) {
  const clocks = { a: new RecordClock({ recent }), new: new RecordClock({ recent, remember: 0 }) };
  const all = [{ record: Versioned.from(), known: 0, replaced: 0 }];
  const dots = [];
  for (const { read, writer, merge } of steps) {
    if (merge) {
      const [a, b] = merge.map((index) => all[index]);
      const record = a.record.merge(b.record);
      if (b.record.merge(a.record).context !== record.context) throw new Error('Order matters');
      all.push({ record, known: a.known | b.known, replaced: a.replaced | b.replaced });
    } else {
      const { record: seen, known } = all[read];
      const record = clocks[writer].write(dots.length, seen.context);
      all.push({ record, known: known | (1 << dots.length), replaced: known });
      dots.push(readContext(record.context).siblings[0].dot);
    }
  }
  // All records are also merged into one, so that every pair of writes meets.
  all.push(
    all.reduce((a, b) => ({
      record: a.record.merge(b.record),
      known: a.known | b.known,
      replaced: a.replaced | b.replaced,
    })),
  );
  let needless = 0;
  for (const { record, known, replaced } of all.slice(-2)) {
    const held = record.values.reduce((set, write) => set | (1 << write), 0);
    if (known & ~replaced & ~held) throw new Error(`A write is lost in ${JSON.stringify(steps)}`);
    if (held & replaced) needless++;
    checkInvariants(record, (lineage, time) =>
      dots.every((dot, i) => dot[0] !== lineage || dot[1] > time || replaced & (1 << i)),
    );
  }
  return needless;
}

test.each([1, 2, 64])(
  'no history of up to six steps loses a write, with recent %i',
  LONG,
  (recent) => {
    const found = { histories: 0, needless: 0 };
    for (let length = 1; length <= 6; length++) {
      for (const steps of histories(length, ['a', 'new'])) {
        found.histories++;
        found.needless += replay(steps, recent);
      }
    }
    expect(found.histories).toBeGreaterThan(100_000);
    expect(found.needless > 0).toBe(recent < 64);
  },
);
