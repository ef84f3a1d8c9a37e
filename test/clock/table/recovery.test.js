// The way back from a clock that was years ahead, as docs/guides/messages.md gives it.
import { assess, BloomClock, BloomClockError } from 'bloom-clock';
import { expect, test } from 'vitest';

import { expectError } from '../../helpers/support.js';

test('a new seed with maxDrift brings a cluster back, one node at a time', () => {
  let wall = 1.79e12;
  const [now, ahead] = [() => wall++, () => wall + 3e11];
  const nodes = [0, 1, 2, 3].map(() => new BloomClock({ recent: 8, now }));
  function gossip() {
    for (const from of nodes) {
      for (const to of nodes) {
        try {
          to.receive(from.send());
        } catch (error) {
          expect([error.code, from.seed === to.seed]).toEqual(['INCOMPATIBLE', false]);
        }
      }
    }
  }
  nodes[0].receive(new BloomClock({ recent: 8, now: ahead }).send());
  gossip();
  const old = nodes[3].tick();
  expect(BloomClock.restore(nodes[3].save(), { now }).tick().time).toBeGreaterThan(wall + 2e11);

  const options = { recent: 8, seed: 1, maxDrift: 60_000 };
  for (const i of nodes.keys()) {
    nodes[i] = new BloomClock({ ...options, now });
    gossip();
    expect(nodes[i].tick().time).toBeLessThan(wall);
  }
  const first = nodes[0].tick();
  gossip();
  expect(assess(first, nodes[1].tick())).toMatchObject({ order: 'before', certain: true });
  expectError(() => old.compare(first), BloomClockError, 'INCOMPATIBLE');
  expectError(
    () => nodes[0].receive(new BloomClock({ ...options, now: ahead }).send()),
    BloomClockError,
    'TOO_FAR_AHEAD',
  );
});
