// Groups of gates under random traffic, beside the naive rule for deadlines and beside exact parent links.
import { BloomClock, CausalityGate } from 'bloom-clock';
import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';

import { randomFrom } from '../helpers/arbitraries.js';
import { ReferenceStore, sleep, talking } from '../helpers/gates.js';
import { isDue } from '../helpers/reference-gate.js';

const WAIT = 1000;
const channels = ['orders', 'charges'];
const now = () => performance.now();
afterEach(() => vi.useRealTimers());

/** Writes to three busy rows. A message's parents are those in the links that its writer merged. */
function writes(random, clock) {
  const rows = [0, 1, 2].map(() => ({ link: null, last: {} }));
  return Array.from({ length: 30 }, (_, index) => {
    const [row, own, channel] = [rows[random(3)], clock.fork(), channels[random(2)]];
    const read = [row, ...(random(4) ? [] : [rows[random(3)]])].filter(({ link }) => link);
    for (const { link } of read) own.merge(link);
    const parents = [...new Set(read.flatMap(({ last }) => Object.values(last)))];
    const message = { index, parents, headers: own.publish(channel, (send) => send()), stays: [] };
    [row.link, row.last[channel]] = [own.link(row.link), message];
    return message;
  });
}

const TEXTS = {
  'arrive at once': () => [0],
  'are lost, repeated and late': (random) =>
    Array.from({ length: random(3) }, () => [0, 5, 150, 700][random(4)]),
  'do not exist': undefined,
};

/** Gives each start of a handler. Some messages are lost, some fail for a while, and some are skipped. */
async function run(seed, texts, { concurrency = Infinity } = {}) {
  vi.useFakeTimers();
  const [random, clock] = [randomFrom(seed), new BloomClock({ recent: 64 })];
  const store = new ReferenceStore();
  if (TEXTS[texts]) talking(store, () => TEXTS[texts](random));
  const gates = [0, 1, 2].map(
    () =>
      new CausalityGate(new BloomClock({ recent: 64 }), {
        ...{ channels, store, wait: WAIT },
        concurrency,
      }),
  );
  const [messages, starts, running] = [writes(random, clock), [], gates.map(() => 0)];
  for (const message of messages) message.mark = gates[0].markOf(message.headers);

  async function deliver(message) {
    const fate = ['lost', 'dead'][random(12)];
    await sleep(random(random(5) ? 300 : 3000));
    for (let attempt = 1; fate !== 'lost'; attempt++) {
      const gate = random(3);
      const stay = { gate, from: now() };
      message.stays.push(stay);
      const handler = async ({ status, missing }) => {
        const lacked = message.parents.filter(({ doneAt }) => doneAt === undefined);
        starts.push({
          message,
          ...stay,
          at: now(),
          status,
          missing,
          lacked,
          running: ++running[gate],
        });
        await sleep(1 + random(random(4) ? 20 : 900));
        running[gate]--;
        stay.to = now();
        if (fate === 'dead' || random(6) === 0) throw new Error('failed');
        message.doneAt = now();
      };
      await gates[gate].handle(message.headers, handler).catch(() => {});
      if (message.doneAt !== undefined) return;
      if (attempt === 3) break;
      await sleep(random(200));
    }
    if (fate === 'lost') return;
    await gates[0].skip(message.headers);
    message.skippedAt = now();
  }
  const delivering = Promise.all(messages.map(deliver));
  // This ends only if every gate goes idle.
  await vi.runAllTimersAsync();
  await delivering;

  for (const { status, missing, lacked } of starts) {
    expect(missing).toEqual(expect.arrayContaining(lacked.map(({ mark }) => mark)));
    expect(status).toBe(missing.length > 0 ? 'early' : 'ready');
  }
  return { starts, messages };
}

async function forSomeSeeds(check) {
  const statuses = new Set();
  const property = fc.asyncProperty(fc.nat(), async (seed) => {
    for (const { status } of await check(seed)) statuses.add(status);
  });
  await fc.assert(property, { numRuns: 12, endOnFailure: true });
  expect(statuses).toEqual(new Set(['early', 'ready']));
}

const timesBetween = (from, to) => Array.from({ length: to - from + 1 }, (_, i) => from + i);

test.each(Object.keys(TEXTS))('where texts %s, a cause is given up only when it is due', (texts) =>
  forSomeSeeds(async (seed) => {
    const { starts, messages } = await run(seed, texts);
    for (const { message, gate, from, at, lacked } of starts) {
      const rulesOf = (cause, isKnown) => {
        const effects = messages.filter(({ parents }) => parents.includes(cause));
        const visits = effects.flatMap(({ stays }) => stays).filter((stay) => stay.gate === gate);
        const missedAt = Math.min(...visits.map((stay) => stay.from));
        return {
          stays: cause.stays.filter(isKnown),
          missedAt,
          skippedAt: cause.skippedAt,
          wait: WAIT,
        };
      };
      for (const cause of lacked) {
        const rules = rulesOf(cause, (stay) => texts === 'arrive at once' || stay.gate === gate);
        expect(timesBetween(from, at).some((time) => isDue(rules, time))).toBe(true);
      }
      // Nor is a message held for long once each cause is handled or due. A late text may delay it.
      const slack = texts === 'are lost, repeated and late' ? 2 * 700 + WAIT : 500;
      const isOver = (cause, time) =>
        cause.doneAt <= time ||
        isDue(
          rulesOf(cause, () => true),
          time,
        );
      const couldHaveRun = (time) =>
        time >= from && message.parents.every((cause) => isOver(cause, time));
      expect(timesBetween(at - slack, at).every(couldHaveRun)).toBe(false);
    }
    return starts;
  }),
);

test.each(Object.keys(TEXTS))('where texts %s, two places are never exceeded', (texts) =>
  forSomeSeeds(async (seed) => {
    const { starts } = await run(seed, texts, { concurrency: 2 });
    expect(Math.max(...starts.map(({ running }) => running))).toBeLessThanOrEqual(2);
    return starts;
  }),
);
