// How often `verify` is certain of a stranger, beside the bound that it reports.
import { BloomClock, murmur3 } from 'bloom-clock';
import { expect, test } from 'vitest';

test('the bound covers every table that history searches', () => {
  const [IDS, STRANGERS, RECENT] = [50_000, 3_000_000, 64];
  let wall = 1000;
  const make = (nodeId, more) =>
    new BloomClock({ size: 1, recent: RECENT, nodeId, now: () => wall, ...more });
  const clock = make('verifier', { history: 1024 });
  const prints = new Set();
  for (let id = 0; id < IDS; wall++) {
    const relay = make('relay');
    for (const end = id + 50; id < end; id++) {
      relay.merge(make(`node ${id}`).tick());
      prints.add(murmur3(`node ${id}`));
    }
    clock.merge(relay.now());
  }

  // Only a stranger with a known fingerprint can be confirmed, so only those need a clock.
  wall = 1;
  const wrong = [];
  for (let i = 0; i < STRANGERS; i++) {
    if (i >= 100 && !prints.has(murmur3(`stranger ${i}`))) continue;
    const { order, certain, falsePositiveBound } = clock.verify(make(`stranger ${i}`).tick());
    if (order === 'before' && certain) wrong.push(falsePositiveBound);
  }
  const rate = wrong.length / STRANGERS;
  if (process.env.TEST_VERBOSE) console.log({ wrong: wrong.length, rate, bound: wrong[0] });
  expect(rate).toBeGreaterThan(100 * (RECENT / 2 ** 32));
  expect(Math.min(...wrong)).toBeGreaterThanOrEqual(rate);
  expect(Math.max(...wrong)).toBeLessThan(10 * rate);

  // What the present table confirms was looked for nowhere else.
  const fresh = make('fresh', { now: () => 9999 }).tick();
  clock.merge(fresh);
  expect(clock.verify(fresh).falsePositiveBound).toBe(RECENT / 2 ** 32);
});
