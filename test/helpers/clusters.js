// Seeded clusters whose clocks have tables, run beside the reference and exact causality.
import { BloomClock } from 'bloom-clock';
import fc from 'fast-check';

import { randomFrom } from './arbitraries.js';
import { ReferenceTableClock } from './reference-table.js';

const TODAY = 1_790_000_000_000;

/** What a node's wall clock shows at a step. */
export const WALL_CLOCKS = {
  true: (step) => TODAY + step * 3.7,
  skewed: (step, node) => TODAY + step + ((node * 7919) % 100) * 50,
  coarse: (step) => TODAY + Math.floor(step / 20) * 1000,
  frozen: () => TODAY,
  logical: () => 0,
  backwards: (step) => TODAY - step * 1000,
  'before 1970': (step) => step - 50,
  'one far in the future': (step, node) => (node === 1 ? 2 ** 43 - 5 : step),
};

export const clusters = fc.record({
  nodes: fc.constantFrom(2, 3, 5, 9, 20, 90),
  recent: fc.constantFrom(1, 2, 3, 4, 7, 8, 9, 17, 70),
  // Small filters order nearly everything, which leaves the work to the table.
  size: fc.constantFrom(1, 1, 4, 50),
  wall: fc.constantFrom(...Object.keys(WALL_CLOCKS)),
  seed: fc.nat(),
});

/**
 * Runs ticks of both kinds, deliveries, and relays without a tick. Gives a record for each tick and
 * merge: its `stamp`, the reference's `model` of it, and its exact `past` as a vector.
 */
export function runCluster(
  { nodes, recent, size, wall, seed, history, names },
  afterStep = () => {},
) {
  const random = randomFrom(seed);
  let step = 0;
  const members = Array.from({ length: nodes }, (_, node) => {
    const now = () => WALL_CLOCKS[wall](step, node);
    const options = { size, recent, hashes: 2, nodeId: names?.[node] ?? `n${node}`, now };
    return {
      clock: new BloomClock({ ...options, history, maxDrift: Infinity }),
      reference: new ReferenceTableClock(options),
      past: new Array(nodes).fill(0),
      log: [],
      now,
    };
  });
  const records = [];
  for (; step < 60 + 6 * nodes; step++) {
    const node = random(nodes);
    const member = members[node];
    const { clock, reference } = member;
    let message, orders;
    if (records.length === 0 || random(5) < 2) {
      const id = random(3) ? undefined : `event ${step}`;
      clock.tick(id);
      reference.tick(id);
      member.past = member.past.with(node, member.past[node] + 1);
    } else {
      message =
        records[
          records.length - 1 - random(random(4) ? Math.min(6, records.length) : records.length)
        ];
      const form = [message.stamp, message.stamp.toBytes(), String(message.stamp)][random(3)];
      orders = [clock.merge(form), reference.merge(message.model)];
      member.past = member.past.map((count, i) => Math.max(count, message.past[i]));
    }
    const record = {
      stamp: clock.now(),
      model: reference.state,
      past: member.past,
      message,
      orders,
    };
    records.push(record);
    member.log.push(record);
    afterStep(member, records, random);
  }
  return records;
}
