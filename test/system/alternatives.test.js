// The jobs that docs/alternatives.md sends elsewhere, and how a process's clock fails at them.
import { assess, BloomClock } from 'bloom-clock';
import { RecordClock, Versioned } from 'bloom-clock/records';
import { expect, test } from 'vitest';

import { randomFrom } from '../helpers/arbitraries.js';

test('waiting for a certain order stalls once the table has overflowed', () => {
  const make = (nodeId) => new BloomClock({ recent: 64, nodeId, now: () => wall++ });
  let wall = 1;
  const consumer = make('consumer');
  const delivered = Array.from({ length: 200 }, (_, i) => make(`producer ${i}`).tick());
  delivered.forEach((stamp) => consumer.merge(stamp));
  expect(delivered.filter((stamp) => !assess(stamp, consumer.now()).certain)).toHaveLength(136);
});

/** Three writers make one write a step. It reaches the replica within 20 steps, and is read within 20. */
function falselySeen({ oneLog }) {
  const [WRITES, random] = [5000, randomFrom(1)];
  const make = (nodeId) => new BloomClock({ recent: 64, nodeId, now: () => 0 });
  const [replica, writers] = [make('replica'), ['a', 'b', 'c'].map(make)];
  const records = new RecordClock();
  const [steps, stored] = [[], new Map()];
  const wrong = { stamp: 0, includes: 0 };
  for (let key = 0, arrival = 0; key < WRITES; key++) {
    const [stamp, write] = [writers[random(3)].tick(), records.write(key)];
    arrival = Math.max(oneLog ? arrival : 0, key + random(20));
    (steps[arrival] ??= []).push(() => {
      replica.merge(stamp);
      stored.set(key, write);
    });
    (steps[key + random(20)] ??= []).push(() => {
      const { order, certain } = assess(stamp, replica.now());
      const seen = certain && (order === 'before' || order === 'equal');
      if (seen && !stored.has(key)) wrong.stamp++;
      if (Versioned.from(stored.get(key)).includes(write.context) !== stored.has(key))
        wrong.includes++;
    });
  }
  steps.flat().forEach((step) => step());
  return { stamp: wrong.stamp / WRITES, includes: wrong.includes / WRITES };
}

test('a process’s stamp does not say which writes a replica has applied', () => {
  const shares = falselySeen({ oneLog: false });
  if (process.env.TEST_VERBOSE) console.log(shares);
  expect(shares.stamp).toBeGreaterThan(0.03);
  expect(shares.includes).toBe(0);
  expect(falselySeen({ oneLog: true })).toEqual({ stamp: 0, includes: 0 });
});
