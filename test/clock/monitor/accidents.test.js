// Strangers with an event's fingerprint among very many ids, and memory that runs out.
import { BloomClock, CausalityMonitor } from 'bloom-clock';
import { expect, test, vi } from 'vitest';

import { twins } from '../../helpers/twins.js';

const [OURS, STRANGER] = twins(1);

/** A monitor that has seen more ids than any cluster of processes has, and a row that filled every counter. */
function crowded() {
  let [wall, forks] = [1000, 0];
  const clock = new BloomClock({ recent: 64, now: () => wall++ });
  const monitor = new CausalityMonitor(clock);
  const fork = (nodeId = `fork ${forks++}`) => clock.fork({ nodeId });
  const others = (count) => {
    for (let i = 0; i < count; i++) monitor.observe(fork().tick());
  };
  const row = fork();
  row.tickMany(Array.from({ length: 2000 }, (_, i) => `write ${i}`));
  others(4200);
  const onRow = (nodeId) => {
    const request = fork(nodeId);
    request.merge(row.now());
    return request;
  };
  return { monitor, fork, others, onRow };
}

test('a stranger on a busy row is no effect, though its counters agree', () => {
  const { monitor, fork, others, onRow } = crowded();
  const unrelated = fork(OURS).tick();
  others(100);
  const stranger = onRow(STRANGER).tick();
  expect(unrelated.compare(stranger)).toBe('before');
  monitor.observe(stranger);
  expect(monitor.observe(unrelated)).toEqual({ status: 'open' });
});

test.each([
  ['soon after, on a busy row', 'onRow', 3, 'late'],
  ['long after, on a busy row', 'onRow', 100, 'open'],
  ['long after, in a short flow', 'fork', 5000, 'late'],
])('a node’s own next event, %s', (_, how, between, status) => {
  const world = crowded();
  const request = world[how]();
  const first = request.tick();
  world.others(between);
  world.monitor.observe(request.tick());
  expect(world.monitor.observe(first).status).toBe(status);
});

test('an entry at exactly the event’s time confirms it, whatever lists that node later', () => {
  const { monitor, fork, others, onRow } = crowded();
  const request = onRow();
  const [cause, relay] = [request.tick(), fork()];
  relay.merge(cause);
  monitor.observe(relay.tick(), 'effect');
  others(100);
  for (let i = 0; i < 7; i++) monitor.observe(request.tick(), 'a later tick');
  expect(monitor.observe(cause)).toEqual({ status: 'late', overtakenBy: 'effect' });
});

test('300 process clocks are believed from their first messages on', () => {
  let wall = 1;
  const clocks = Array.from(
    { length: 300 },
    (_, i) => new BloomClock({ size: 1, recent: 16, nodeId: `${i}`, now: () => wall++ }),
  );
  const monitor = new CausalityMonitor(clocks[0]);
  const [first, second] = [1, 2].map(() => clocks.map((clock) => clock.tick()));
  for (const stamp of [...second, ...first]) monitor.observe(stamp);
  expect(monitor.counts).toMatchObject({ 'in-order': 300, late: 300 });
});

test('a stamp of over 64 KiB is remembered whole', () => {
  const clock = new BloomClock({ size: 65_536, recent: 2, rotateEvery: 4096 });
  for (let i = 0; i < 600; i++) clock.tickInto(new Uint8Array(clock.maxByteLength));
  const [cause, effect] = [clock.tick(), clock.tick()];
  const monitor = new CausalityMonitor(clock);
  expect(cause.byteLength).toBeGreaterThan(65_536);
  expect([effect, cause, effect].map((each) => monitor.observe(each).status)).toEqual([
    'in-order',
    'late',
    'repeat',
  ]);
});

test('a failed allocation changes nothing, wherever it comes', () => {
  const clock = new BloomClock({ recent: 64 });
  const [monitor, twin] = [0, 1].map(() => new CausalityMonitor(clock, { remember: 3000 }));
  const flows = Array.from({ length: 2500 }, (_, i) => {
    const [order, charge] = [0, 1].map((step) => clock.fork({ nodeId: `${i} ${step}` }));
    const cause = order.send();
    charge.receive(cause);
    return [charge.send(), cause];
  });
  const messages = flows.flatMap(([effect], i) => [effect, flows[Math.max(0, i - 700)][1]]);
  const expected = messages.map((message, i) => twin.observe(message, i));
  const failed = new Set();
  // Each allocation fails once, and then works when the message is given again.
  let mayAllocate = false;
  for (const name of ['Uint8Array', 'Uint32Array', 'Float64Array']) {
    const construct = (Real, args) => {
      if (typeof args[0] !== 'number' || args[0] < 1000 || (mayAllocate = !mayAllocate) === false)
        return new Real(...args);
      failed.add(name);
      throw new RangeError('Array buffer allocation failed');
    };
    vi.stubGlobal(name, new Proxy(globalThis[name], { construct }));
  }
  const observe = (message, i) => {
    try {
      return monitor.observe(message, i);
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      return observe(message, i);
    }
  };
  try {
    expect(messages.map(observe)).toEqual(expected);
  } finally {
    vi.unstubAllGlobals();
  }
  expect([failed.size, monitor.counts]).toEqual([3, twin.counts]);
  expect(twin.counts.late).toBe(1800);
});
