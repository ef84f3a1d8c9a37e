// The monitor beside a naive reference, and beside exact causality.
import { BloomClock, CausalityMonitor } from 'bloom-clock';
import fc from 'fast-check';
import { expect, test } from 'vitest';

import { randomFrom } from '../../helpers/arbitraries.js';
import { ReferenceMonitor } from '../../helpers/reference-monitor.js';
import { twins } from '../../helpers/twins.js';

const TWINS = twins(6);

/**
 * Services that pass messages on, by a fork for each or by their own clock. Each message has the exact
 * set of messages in its past.
 */
function execute({ seed, shape, forks, skew, shared }) {
  const random = randomFrom(seed);
  let step = 0;
  const services = Array.from({ length: 6 }, (_, topic) => {
    const now = () => 1_790_000_000_000 + step / 3 + skew * (topic % 3);
    const nodeId = shared ? TWINS[topic] : `service ${topic}`;
    const isForked = forks === 'all' || (forks === 'some' && topic % 2 === 0);
    return { topic, isForked, clock: new BloomClock({ ...shape, nodeId, now }), past: new Set() };
  });
  const [messages, spare] = [[], shared ? TWINS.slice(6) : []];
  for (; messages.length < 120; step++) {
    const service = services[random(services.length)];
    const nodeId = random(8) === 0 && service.isForked ? spare.pop() : undefined;
    const clock = service.isForked
      ? service.clock.fork({ nodeId: nodeId ?? `fork ${step}` })
      : service.clock;
    const past = service.isForked ? new Set() : service.past;
    for (let causes = messages.length && random(3); causes > 0; causes--) {
      const cause = messages.at(-1 - random(Math.min(12, messages.length)));
      clock.receive(cause.headers);
      for (const id of [...cause.past, cause.id]) past.add(id);
    }
    for (let sends = 1 + random(2); sends > 0; sends--) {
      const id = messages.length;
      messages.push({ id, topic: service.topic, headers: clock.send(), past: new Set(past) });
      past.add(id);
    }
  }
  return messages;
}

const sortedBy = (messages, place) =>
  messages
    .map((message) => [place(message), message])
    .sort(([a], [b]) => a - b)
    .map(([, message]) => message);

const DELIVERIES = {
  'in order': (messages) => messages,
  'with lag': (messages) => sortedBy(messages, ({ id, topic }) => id + 7 * topic),
  'with redeliveries': (messages, random) =>
    sortedBy([...messages, ...messages.filter(() => random(4) === 0)], ({ id }) => id + random(25)),
  'one topic after another': (messages) => sortedBy(messages, ({ topic }) => topic),
  backwards: (messages) => messages.toReversed(),
};

function check(settings, totals) {
  // A shared fingerprint leaves only the counters between a stranger and an alarm. These flows are long,
  // so they get more counters. test/system/forks.test.js measures the chance with the usual ones.
  const shape = { recent: settings.recent, ...(settings.shared && { size: 1024, hashes: 8 }) };
  const run = { ...settings, shape };
  const monitor = new CausalityMonitor(new BloomClock(shape), {
    remember: run.remember,
  });
  const reference = new ReferenceMonitor(run.remember);
  const counts = Object.fromEntries(Object.keys(monitor.counts).map((status) => [status, 0]));
  const observed = [];
  for (const message of DELIVERIES[run.delivery](execute(run), randomFrom(run.seed))) {
    const { status, overtakenBy } = monitor.observe(message.headers, message);
    const expected = reference.observe(message.headers['bloom-clock'], message);
    const effects = observed.filter(({ past }) => past.has(message.id));
    // Under a shared fingerprint the index may miss an effect that a full scan finds, and must say so.
    const isDoubt = run.shared && expected.status === 'late' && /open|too-old/.test(status);
    if (!isDoubt) expect(status).toBe(expected.status);
    if (status === 'late')
      expect(effects.includes(overtakenBy) && expected.effects.includes(overtakenBy)).toBe(true);
    else expect(overtakenBy).toBeUndefined();
    if (status === 'in-order') expect(effects.map(({ id }) => id)).toEqual([]);
    if (status === 'repeat') expect(observed.includes(message)).toBe(true);
    observed.push(message);
    counts[status]++;
    totals[status] = (totals[status] ?? 0) + 1;
  }
  expect(monitor.counts).toEqual(counts);
}

const ANY = {
  seed: fc.nat(),
  recent: fc.constantFrom(1, 2, 5, 64),
  remember: fc.constantFrom(1, 2, 9, 40, 1000),
  forks: fc.constantFrom('all', 'some', 'none'),
  skew: fc.constantFrom(0, 5, 5000),
  shared: fc.constant(false),
  delivery: fc.constantFrom(...Object.keys(DELIVERIES)),
};

test.each([
  ['full tables', { recent: 2, remember: 1000 }, 'in-order late open repeat'],
  ['a short remember', { remember: 9 }, 'in-order late open repeat too-old'],
  [
    'a replay of one topic after another',
    { delivery: 'one topic after another' },
    'in-order late open too-old',
  ],
  [
    'shared fingerprints',
    { shared: true, recent: 64, remember: 1000 },
    'in-order late open repeat',
  ],
  ['clocks of whole processes', { forks: 'none' }, 'in-order late open repeat too-old'],
  [
    'room for everything, with no doubt',
    { forks: 'none', recent: 64, remember: 1000 },
    'in-order late repeat',
  ],
  ['anything', {}, 'in-order late open repeat too-old'],
])('%s', (_, fixed, statuses) => {
  const totals = {};
  fc.assert(
    fc.property(fc.record(ANY), (run) => check({ ...run, ...fixed }, totals)),
    { numRuns: 20 },
  );
  expect(Object.keys(totals).sort().join(' ')).toBe(statuses);
});

test('a stranger with an effect’s fingerprint raises no alarm, and hides no effect', () => {
  const at = (nodeId, time) => new BloomClock({ recent: 64, nodeId, now: () => time });
  const cause = at(TWINS[0], 1).send();
  const relay = at('relay', 2);
  relay.receive(cause);
  const statusAfter = (...earlier) => {
    const monitor = new CausalityMonitor(relay);
    earlier.forEach((headers, i) => monitor.observe(headers, i));
    return monitor.observe(cause);
  };
  const [effect, stranger] = [relay.send(), at(TWINS[1], 9).send()];
  expect(statusAfter(stranger)).toEqual({ status: 'open' });
  expect(statusAfter(stranger, effect)).toEqual({ status: 'late', overtakenBy: 1 });
  expect(statusAfter(effect, stranger)).toEqual({ status: 'late', overtakenBy: 0 });
  // Here the stranger's entry is nearer than the effect's, and neither is at the event's own time.
  const source = at(TWINS[0], 20);
  source.receive(cause);
  expect(statusAfter(source.send(), stranger)).toEqual({ status: 'late', overtakenBy: 0 });
});

test('it stays exact while its index fills and drops pages many times', () => {
  let time = 0;
  const clock = new BloomClock({ recent: 64, now: () => ++time });
  const monitor = new CausalityMonitor(clock, { remember: 700 });
  const waiting = [];
  for (let i = 0; i < 6000; i++) {
    const order = clock.fork({ nodeId: `order ${i}` }).send();
    const request = clock.fork({ nodeId: `charge ${i}` });
    request.receive(order);
    const charge = request.send();
    expect(monitor.observe(charge, i).status).toBe('in-order');
    if (waiting.push({ order, charge, i }) < 300) continue;
    const oldest = waiting.shift();
    expect(monitor.observe(oldest.order)).toEqual({ status: 'late', overtakenBy: oldest.i });
    expect(monitor.observe(oldest.charge).status).toBe('repeat');
  }
});
