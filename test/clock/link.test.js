import { BloomClock, BloomClockError, CausalityGate, memoryStore, Stamp } from 'bloom-clock';
import fc from 'fast-check';
import { expect, test } from 'vitest';

import { randomFrom } from '../helpers/arbitraries.js';
import { chainOn } from '../helpers/gates.js';
import { decodeHeader, labelOf, linkedOf, readingOf } from '../helpers/reference-gate.js';
import { expectError, golden } from '../helpers/support.js';

const CHANNELS = ['orders', 'charges', 'receipts'];
const clock = new BloomClock({ recent: 64, secret: 'sixteen or more bytes' });
const publish = (own, channel = 'orders', count = 1) =>
  own
    .publish(channel, (send) => Array.from({ length: count }, () => send()))
    .map((headers) => ({ channel, headers }));
const tableOf = (link) => decodeHeader({ 'bloom-clock': link }).table;
const writerAfter = (link, own = clock.fork()) => (own.merge(link), own);
const statusAfter = async (causes, { headers }, parent = clock) => {
  const gate = new CausalityGate(parent, { channels: CHANNELS, store: memoryStore(), wait: 0 });
  for (const cause of causes) await gate.handle(cause.headers, () => {});
  return gate.handle(headers, ({ status }) => status);
};

function entriesOf(messages) {
  return new Map(
    messages.flatMap(({ headers, channel }) => {
      const { id, time } = readingOf(headers, [channel]).mark;
      return [
        [id, time * 1024],
        [labelOf(id, channel), time * 1024 - 1],
      ];
    }),
  );
}

test('a link lists what the reference does, in as many stamps as that takes', () => {
  const seen = new Set();
  fc.assert(
    fc.property(fc.nat(), fc.constantFrom(3, 9, 12, 256), (seed, recent) => {
      const random = randomFrom(seed);
      let wall = 9;
      const parent = new BloomClock({ recent, now: () => wall });
      const rows = [0, 1].map(() => ({ link: null, messages: [] }));
      for (let step = 0; step < 12; step++, wall += random(2)) {
        const [row, own] = [rows[random(2)], parent.fork()];
        if (random(2)) own.tick();
        for (const each of rows)
          if (each.link && (each === row || random(3) === 0)) own.merge(each.link);
        const published = Array.from({ length: 1 + random(3) }, () =>
          publish(own, CHANNELS[random(3)], 1 + random(3)),
        ).flat();
        row.messages = linkedOf(published, row.messages, recent);
        row.link = own.link(row.link);
        const parts = row.link.split(',').map((text) => decodeHeader({ 'bloom-clock': text }));
        for (const { isEvent, counters } of parts)
          expect([isEvent, Math.max(...counters)]).toEqual([false, 0]);
        for (const isIncomplete of [false, true]) {
          const listed = parts.flatMap(({ table }) =>
            table.horizon > 0 === isIncomplete ? [...table.entries] : [],
          );
          expect(new Map(listed)).toEqual(
            entriesOf(row.messages.filter((each) => each.isIncomplete === isIncomplete)),
          );
        }
        if (recent === 256) expect(parts).toHaveLength(1);
        seen.add(parts.length > 1);
      }
    }),
    { numRuns: 20 },
  );
  expect(seen.size).toBe(2);
});

test('a busy row’s messages each list only the one before, and are never open', () => {
  const chain = chainOn(clock, 200).map((headers) => readingOf(headers, CHANNELS));
  chain
    .slice(1)
    .forEach(({ causes, isOpen }, i) => expect([causes, isOpen]).toEqual([[chain[i].mark], false]));
});

test('after a batch that does not fit, the next message is open, and the one after is not', async () => {
  const first = clock.fork();
  const batch = publish(first, 'orders', 40);
  const full = first.link(null);
  const second = writerAfter(full);
  const [next] = publish(second);
  const link = second.link(full);
  const [last] = publish(writerAfter(link));
  expect([tableOf(full).horizon > 0, tableOf(link).horizon]).toEqual([true, 0]);
  expect([await statusAfter(batch, next), await statusAfter([next], last)]).toEqual([
    'open',
    'ready',
  ]);
  const unmerged = clock.fork();
  publish(unmerged);
  expect(() => unmerged.link(full)).toThrow(/without having merged/);
});

test('a clock that publishes on and on, and links now and then, lists its latest', () => {
  const own = clock.fork();
  let link = null;
  for (let round = 0; round < 3; round++) {
    const messages = Array.from({ length: 10 }, () => publish(own)).flat();
    link = own.link(own.link(link));
    expect(tableOf(link)).toEqual({
      ...tableOf(link),
      horizon: 0,
      entries: entriesOf(messages.slice(-1)),
    });
  }
});

test('it throws where a message would be lost, and changes nothing', async () => {
  const writer = clock.fork();
  publish(writer);
  const previous = writer.link(null);
  const expectRefused = (own, given, type, why) =>
    expectError(
      () => own.link(given),
      type,
      type === TypeError ? 'INVALID_TYPE' : 'OUT_OF_RANGE',
      why,
    );

  const own = writerAfter(previous);
  expectRefused(own, previous, TypeError, /has published/);
  expect(() => own.publish('orders', (send) => send().x.y)).toThrow();
  expectRefused(own, previous, TypeError, /has published/);
  expectRefused(writer.fork(), previous, TypeError, /has published/);
  const running = own.publish('orders', async (send) => send());
  expectRefused(own, previous, TypeError, /is running/);
  const headers = await running;
  expectRefused(own, undefined, TypeError, /null for a new row/);
  for (const whole of [writer.now(), String(writer.tick())])
    expectRefused(own, whole, TypeError, /whole stamp/);
  expectError(() => own.link(new BloomClock({ recent: 8 }).now()), BloomClockError, 'INCOMPATIBLE');
  expectError(() => own.link(''), BloomClockError, 'MALFORMED');
  expect(tableOf(own.link(Stamp.from(previous).toBytes())).entries).toEqual(
    entriesOf([{ channel: 'orders', headers }]),
  );

  const late = clock.fork();
  publish(late);
  late.merge(previous);
  publish(late);
  expectRefused(late, previous, RangeError, /without having merged/);
});

test('a link of several stamps opens, and a message carries what its table drops of it', async () => {
  const { options, link, marks, header } = JSON.parse(golden('links-several.json'));
  const parent = new BloomClock(options);
  const gate = new CausalityGate(parent, { channels: CHANNELS, store: memoryStore(), wait: 0 });
  const own = writerAfter(link, parent.fork());
  const [{ headers }] = publish(own);
  for (const message of [link, parent.inject(link, {}), headers, { 'bloom-clock': header }])
    expect((await gate.waitFor(message)).missing).toEqual(expect.arrayContaining(marks));
  expect([header, headers['bloom-clock']].map((each) => each.split(',').length)).toEqual([2, 2]);
  expect([parent.extract(headers).isEvent, gate.markOf(headers).channel]).toEqual([true, 'orders']);
  expect(own.link(link).split(',')).toHaveLength(2);
  expectError(() => Stamp.from(link), BloomClockError, 'MALFORMED', /several stamps/);
});

test('a link with a damaged stamp is not merged in part', () => {
  const own = clock.fork();
  for (const channel of ['orders', 'charges']) publish(own, channel, 20);
  const reader = clock.fork();
  expectError(() => reader.merge(own.link(null).slice(0, -9)), BloomClockError, 'MALFORMED');
  expect(reader.now()).toEqual(clock.now());
});

test('a clock that publishes on ever new channels keeps few of them, and gives no link', () => {
  const own = clock.fork();
  for (let i = 0; i < 300; i++) publish(own, `user ${i}`);
  expectError(() => own.link(null), BloomClockError, 'TOO_LARGE', /256 channels/);
});

test('while times are ahead, each message has its own, and an unrelated flow keeps the right one', () => {
  let wall = 1_790_000_000_000;
  const parent = new BloomClock({ now: () => wall });
  const pasts = [1, 5].map((hours) => new BloomClock({ now: () => wall + hours * 3.6e6 }).tick());
  const timeAfter = (past) =>
    parent.extract(publish(writerAfter(past, parent.fork()))[0].headers).time;
  const times = Array.from({ length: 3000 }, (_, i) => {
    if (i % 10 === 0) wall++;
    expect(Math.floor(timeAfter(parent.now()))).toBe(wall);
    return timeAfter(pasts[i % 2]);
  });
  expect(new Set(times).size).toBe(times.length);
});

test('version 2 is written, and opens', () => {
  const { options, links } = JSON.parse(golden('links-v2.json'));
  for (const { text, horizon, marks } of links) {
    const own = writerAfter(text, new BloomClock({ ...options, now: () => 0 }));
    expect([readingOf({ 'bloom-clock': text }, CHANNELS).causes, Stamp.from(text).horizon]).toEqual(
      [marks, horizon],
    );
    if (horizon > 0) continue;
    const added = publish(own, 'another');
    const { entries } = tableOf(own.link(text));
    expect(entries).toEqual(new Map([...tableOf(text).entries, ...entriesOf(added)]));
  }
});
