// Gates beside a naive reference, and beside exact causality.
import { BloomClock, CausalityGate, memoryStore } from 'bloom-clock';
import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';

import { randomFrom } from '../helpers/arbitraries.js';
import { ReferenceStore, unreliable } from '../helpers/gates.js';
import { arrivalOf, readingOf } from '../helpers/reference-gate.js';

const CHANNELS = ['orders', 'charges'];
const START = 1_790_000_000_000;

afterEach(() => vi.useRealTimers());

/**
 * Requests that meet through messages, calls and rows.
 * Each message has the exact set of messages in its past.
 */
function execute({ seed, recent, skew }) {
  const random = randomFrom(seed);
  let step = 0;
  const clockOf = () => new BloomClock({ recent, now: () => START + step / 3 + skew * random(3) });
  const [service, relay] = [clockOf(), clockOf()];
  const [messages, rows] = [[], [0, 1].map(() => ({ past: [] }))];
  for (; messages.length < 50; step++) {
    const [request, past] = [service.fork(), new Set()];
    for (let causes = messages.length && random(3); causes > 0; causes--) {
      const cause = messages.at(-1 - random(Math.min(9, messages.length)));
      const between = relay.fork();
      between.receive(cause.headers);
      request.receive(random(2) ? between.send() : cause.headers);
      for (const each of [cause, ...cause.past]) past.add(each);
    }
    const row = rows[random(9)];
    if (row?.stamp) request.merge(row.stamp);
    for (const each of row?.past ?? []) past.add(each);
    const channel = [...CHANNELS, ...CHANNELS, 'unread'][random(5)];
    if (random(6) === 0) expect(() => request.publish(channel, (send) => send().x.y)).toThrow();
    const batch = request
      .publish(channel, (send) => Array.from({ length: 1 + random(2) }, () => send()))
      .map((headers) => ({ channel, headers, past: [...past] }));
    messages.push(...batch);
    if (row) Object.assign(row, { stamp: String(request.tick()), past: [...past, ...batch] });
  }
  return messages;
}

const isRead = ({ channel }) => CHANNELS.includes(channel);
const byId = (a, b) => a.id - b.id;

const ANY = {
  seed: fc.nat(),
  recent: fc.constantFrom(2, 3, 9, 64),
  remember: fc.constantFrom(1, 4, 1000),
  skew: fc.constantFrom(0, 5, 5000),
  since: fc.constantFrom(0, 0, START + 4),
};

/** Runs the property, and expects just these statuses to occur. */
async function expectStatuses(statuses, fixed, check) {
  const seen = new Set();
  await fc.assert(
    fc.asyncProperty(fc.record(ANY), (run) => check({ ...run, ...fixed }, seen)),
    { numRuns: 12 },
  );
  expect([...seen].sort().join(' ')).toBe(statuses);
}

async function besideReference(run, seen) {
  const { recent, remember, since } = run;
  const [random, store] = [randomFrom(run.seed), memoryStore({ remember })];
  // One gate takes the memory store's shortcut, and the other cannot.
  const gates = [store, { ...store }].map(
    (each) =>
      new CausalityGate(new BloomClock({ recent }), {
        channels: CHANNELS,
        store: each,
        wait: 0,
        since,
      }),
  );
  const waiting = execute(run);
  const done = new Set();
  while (waiting.length > 0) {
    const [message] = waiting.splice(random(4) ? 0 : random(Math.min(6, waiting.length)), 1);
    const reading = readingOf(message.headers, CHANNELS);
    const expected = arrivalOf(reading, await store.find(reading.causes), since);
    const { status, mark, missing } = await gates[random(2)].handle(
      message.headers,
      (each) => each,
    );
    expected.missing.sort(byId);
    expect({ status, mark, missing: missing.sort(byId) }).toEqual(expected);
    expect(mark?.channel).toBe(isRead(message) ? message.channel : undefined);
    const counts = (cause) => isRead(cause);
    const unhandled = message.past.filter((cause) => counts(cause) && !done.has(cause));
    if (status === 'ready') expect(unhandled).toEqual([]);
    expect(missing.length).toBeLessThanOrEqual(unhandled.length);
    if (mark) expect(await store.find([mark])).not.toEqual(['absent']);
    done.add(message);
    seen.add(status);
  }
}

test.each([
  ['full tables', { recent: 9, remember: 1000, since: 0 }, 'early no-channel open ready'],
  ['a short remember', { recent: 256, remember: 4 }, 'early no-channel ready too-old'],
  ['anything', {}, 'early no-channel open ready too-old'],
])('with wait: 0 and %s, it says what the reference does', (_, fixed, statuses) =>
  expectStatuses(statuses, fixed, besideReference),
);

/** Three replicas get all messages in any order, with handlers that fail, and with aborts. */
async function underTrouble(run, seen) {
  vi.useFakeTimers();
  const { recent, remember, wait, modes, losesCauses } = run;
  const [random, inner] = [randomFrom(run.seed), new ReferenceStore(remember)];
  const store = unreliable(inner);
  const gates = [0, 1, 2].map(
    () =>
      new CausalityGate(new BloomClock({ recent }), {
        channels: CHANNELS,
        store,
        wait,
        onError() {},
      }),
  );
  const messages = execute(run).filter((each) => isRead(each) && !(losesCauses && random(9) === 0));
  const [done, wrong] = [new Set(), []];
  const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

  async function deliver(message) {
    for (let isDone = false; !isDone;) {
      await sleep(random(500));
      const controller = new AbortController();
      const timer = setTimeout(() => controller.abort(), random(3) ? 1e6 : random(300));
      const handler = async ({ status }) => {
        seen.add(status);
        if (status === 'ready' && message.past.some((cause) => isRead(cause) && !done.has(cause)))
          wrong.push(message);
        await sleep(random(30));
        if (random(5) === 0) throw new Error('rolled back');
        return done.add(message);
      };
      isDone = await gates[random(3)]
        .handle(message.headers, handler, { signal: controller.signal })
        .catch(() => false);
      clearTimeout(timer);
    }
  }
  const delivering = Promise.all(messages.map(deliver));
  for (let round = 0; round < 6; round++) {
    Object.assign(store, {
      mode: modes[random(modes.length)],
      delay: [0, 0, 30, 1200][random(modes.length + 1)],
    });
    if (losesCauses && random(4) === 0) inner.channels.clear();
    await vi.advanceTimersByTimeAsync(random(2000));
  }
  Object.assign(store, { mode: 'works', delay: 0 });
  // This ends only if every gate goes idle.
  await vi.runAllTimersAsync();
  await delivering;
  expect([wrong, done.size, gates.map(({ waiting }) => waiting)]).toEqual([
    [],
    messages.length,
    [0, 0, 0],
  ]);
}

const EVERY_MODE = ['works', 'fails', 'hangs'];

test.each([
  ['no deadline', { recent: 256, remember: 1000, wait: Infinity, modes: EVERY_MODE }, 'ready'],
  [
    'a deadline that is met',
    { recent: 256, remember: 1000, wait: 60_000, modes: ['works'] },
    'ready',
  ],
  [
    'lost causes and marks',
    { remember: 2, wait: 400, modes: EVERY_MODE, losesCauses: true },
    'early open ready too-old unchecked',
  ],
])('with %s, no message is lost and none is wrongly ready', (_, fixed, statuses) =>
  expectStatuses(statuses, fixed, underTrouble),
);
