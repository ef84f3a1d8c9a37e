// Writers of linked rows and a group of gates under every trouble at once, beside exact ancestry.
import { BloomClock, CausalityGate } from 'bloom-clock';
import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';

import { randomFrom } from '../helpers/arbitraries.js';
import { ReferenceStore, sleep, talking } from '../helpers/gates.js';
import { LONG } from '../helpers/support.js';

const channels = ['orders', 'items', 'charges'];
const [HOUR, WAIT] = [3_600_000, 5000];
afterEach(() => vi.useRealTimers());

/**
 * Jobs that each write some rows. A message's `parents` are its row's latest batch on each channel, and its
 * `past` adds all that its job has published or been given before.
 */
function writes(random, { longestJob, widestBatch, skew }) {
  const services = [0, skew, -skew].map((ms) => new BloomClock({ now: () => Date.now() + ms }));
  const rows = Array.from({ length: Math.max(3, longestJob >> 1) }, () => ({
    link: null,
    latest: {},
  }));
  const messages = [];
  while (messages.length < 150) {
    const [job, past] = [services[random(3)].fork(), new Set()];
    for (let left = random(3) ? 1 : 1 + random(longestJob); left > 0; left--) {
      const [row, own, channel] = [rows[random(rows.length)], job.fork(), channels[random(3)]];
      if (row.link !== null) own.merge(row.link);
      const parents = Object.values(row.latest).flat();
      for (const each of parents) past.add(each);
      const length = random(6) ? 1 : 1 + random(widestBatch);
      const batch = own
        .publish(channel, (send) => Array.from({ length }, () => send()))
        .map((headers) => ({
          headers,
          parents,
          past: [...past],
          before: row.latest[channel] ?? [],
        }));
      [row.link, row.latest[channel]] = [own.link(row.link), batch];
      job.merge(own.now());
      for (const each of batch) past.add(each);
      messages.push(...batch);
      vi.setSystemTime(Date.now() + random(3));
    }
  }
  return messages;
}

async function run(seed, trouble) {
  vi.useFakeTimers();
  const { remember = Infinity, hangs = false, since = -Infinity, ...traffic } = trouble;
  const [random, began] = [randomFrom(seed), Date.now()];
  const messages = writes(random, { longestJob: 1, widestBatch: 1, skew: 0, ...traffic });
  const store = talking(new ReferenceStore(remember));
  const options = { channels, store, wait: WAIT, since: Math.max(0, began + since), onError() {} };
  const gates = [0, 1, 2].map(() => new CausalityGate(new BloomClock(), options));
  const delivering = messages.map(async (message) => {
    await sleep(random(1000));
    await gates[random(3)].handle(message.headers, async ({ status }) => {
      const lacks = (all) => all.some(({ isDone }) => !isDone);
      const [lacksPast, lacksParent, lacksRow] = [
        message.past,
        message.parents,
        message.before,
      ].map(lacks);
      Object.assign(message, { status, lacksPast, lacksParent, lacksRow });
      await sleep(hangs && random(8) === 0 ? 4 * WAIT : random(10));
      message.isDone = true;
    });
  });
  await vi.runAllTimersAsync();
  await Promise.all(delivering);
  expect(messages.filter(({ status, lacksPast }) => status === 'ready' && lacksPast)).toEqual([]);
  return messages;
}

const isNeverLacking = (field) => (messages) =>
  expect(messages.filter((each) => each[field])).toHaveLength(0);
const ALL = {
  longestJob: 60,
  widestBatch: 40,
  skew: 3 * HOUR,
  remember: 60,
  hangs: true,
  since: 3,
};

const TROUBLES = [
  ['long jobs', { longestJob: 100 }, 'open ready', isNeverLacking('lacksParent')],
  ['batches that fill a link', { widestBatch: 32 }, 'open ready', isNeverLacking('lacksRow')],
  ['wider batches', { widestBatch: 60 }, 'open ready'],
  ['clocks that are hours apart', { skew: 3 * HOUR }, 'ready', isNeverLacking('lacksParent')],
  ['since', { since: 50 }, 'ready too-old'],
  ['handlers that hang', { hangs: true }, 'early ready'],
  ['a store that forgets', { remember: 3, hangs: true }, 'early ready too-old'],
];

async function isNeverWrong(_, trouble, statuses, check) {
  const seen = new Set();
  const property = fc.asyncProperty(fc.nat(), async (seed) => {
    const messages = await run(seed, trouble);
    for (const { status } of messages) seen.add(status);
    check?.(messages);
  });
  await fc.assert(property, { numRuns: 4, endOnFailure: true });
  expect([...seen].sort().join(' ')).toBe(statuses);
}

test.each(TROUBLES)('with %s, no message is wrongly ready', isNeverWrong);
test('nor with all of those', LONG, () => isNeverWrong('', ALL, 'early ready too-old'));
