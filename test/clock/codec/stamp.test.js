import { runInNewContext } from 'node:vm';

import { BloomClock, BloomClockError, Stamp } from 'bloom-clock';
import fc from 'fast-check';
import { expect, test } from 'vitest';

import { counterSets, randomFrom } from '../../helpers/arbitraries.js';
import { mutate } from '../../helpers/mutations.js';
import { referenceDecode, referenceEncode } from '../../helpers/reference.js';
import { expectError, golden, systemClockAt } from '../../helpers/support.js';

const fieldsOf = (stamp) => ({
  counters: stamp.counters(),
  hashes: stamp.hashes,
  seed: stamp.seed,
  isEvent: stamp.isEvent,
});

function tryDecode(decode) {
  try {
    return decode();
  } catch (error) {
    if (error instanceof BloomClockError) return undefined;
    throw error;
  }
}

test.each(JSON.parse(golden('stamps-v1.json')))(
  'golden vector: $name',
  ({ hex, text, options, events, ...fields }) => {
    const { counters, hashes, seed, isEvent } = fields;
    for (const stamp of [Stamp.from(Buffer.from(hex, 'hex')), Stamp.from(text)]) {
      expect(fieldsOf(stamp)).toEqual({ counters, hashes, seed, isEvent });
      expect([Buffer.from(stamp.toBytes()).toString('hex'), String(stamp)]).toEqual([hex, text]);
    }
    if (events)
      expect(String(new BloomClock({ recent: 0, ...options }).tickMany(events).at(-1))).toBe(text);
  },
);

test('the encoding is the documented one', () => {
  fc.assert(
    fc.property(
      counterSets(2),
      fc.integer({ min: 1, max: 16 }),
      fc.integer({ min: 0, max: 0xffffffff }),
      (sets, hashes, seed) => {
        const [a, b] = sets.map((counters) => Stamp.fromCounters(counters, { hashes, seed }));
        const stamp = a.merge(b);
        const expected = Buffer.from(referenceEncode(fieldsOf(stamp)));
        expect(Buffer.from(stamp.toBytes()).toString('hex')).toBe(expected.toString('hex'));
        expect([String(stamp), stamp.byteLength]).toEqual([
          expected.toString('base64url'),
          expected.length,
        ]);
        expect(Stamp.from(expected).counters()).toEqual(stamp.counters());
      },
    ),
    { numRuns: 400 },
  );
});

test('damaged bytes are accepted exactly when they are some stamp’s one encoding', () => {
  systemClockAt();
  const outcomes = new Set();
  fc.assert(
    fc.property(counterSets(1), fc.nat(), ([counters], seed) => {
      const bytes = mutate(referenceEncode({ counters }), randomFrom(seed));
      const expected = referenceDecode(bytes);
      outcomes.add(expected === undefined);
      expect(tryDecode(() => fieldsOf(Stamp.from(bytes)))).toEqual(expected);

      const clock = new BloomClock({ recent: 0, size: counters.length });
      const fits =
        expected?.counters.length === counters.length &&
        expected.hashes === 3 &&
        expected.seed === 0;
      expect(tryDecode(() => clock.merge(bytes)) !== undefined).toBe(fits);
      expect(clock.now().counters()).toEqual(fits ? expected.counters : counters.map(() => 0));
    }),
    { numRuns: 600 },
  );
  expect(outcomes.size).toBe(2);
});

test('arbitrary bytes and text give a typed error', () => {
  fc.assert(
    fc.property(
      fc.oneof(fc.uint8Array({ maxLength: 40 }), fc.string({ unit: 'binary' }), fc.base64String()),
      (input) => {
        expect(() => Stamp.from(input)).toThrow(BloomClockError);
      },
    ),
    { numRuns: 500 },
  );
});

test('each fault is named, and leaves a clock alone', () => {
  const counters = new Array(67).fill(4).with(1, 5);
  const good = referenceEncode({ counters });
  const text = Buffer.from(good).toString('base64url');
  const clock = new BloomClock({ recent: 0, size: 67 });
  for (const [input, message, code = 'MALFORMED'] of [
    [new Uint8Array(0), /empty/],
    ['', /empty/],
    [good.with(0, 0xb3), /version 3/, 'UNSUPPORTED_VERSION'],
    [good.with(0, 0xc1), /stamp list/],
    [good.with(0, 0x73), /0x73/],
    [good.subarray(0, 9), /cut short/],
    [good.subarray(0, -1), /calls for 25/],
    [Uint8Array.of(...good, 0), /calls for 25/],
    [good.with(1, 17), /17 hashes/],
    [good.with(8, 17), /17 bits/],
    [good.with(24, 0x80), /unused bits/],
    [good.with(15, 0x20), /2\^53/],
    [referenceEncode({ counters, base: 3 }), /smallest counter/],
    [referenceEncode({ counters, width: 2 }), /wider/],
    [new Uint8Array(200_000), /200000 bytes/],
    ['A'.repeat(200_000), /200000 characters/],
    [`${text}==`, /is base64, and not/],
    [` ${text}`, /character 1/],
    [`${text.slice(0, -1)}B`, /inside a byte/],
    [`\x1b[2J${text}`, /"\\u001b"/],
    [`${text.slice(0, -1)}\u0141`, /character 34/],
  ]) {
    expectError(() => Stamp.from(input), BloomClockError, code, message);
    expectError(() => clock.merge(input), BloomClockError, code, message);
  }
  expect(clock.now().sum).toBe(0);
});

test('any kind of buffer decodes', () => {
  const stamp = new BloomClock({ recent: 0 }).tick();
  const bytes = stamp.toBytes();
  const within = (buffer, offset) => {
    const view = new Uint8Array(buffer, offset, bytes.length);
    view.set(bytes);
    return view;
  };
  class Liar extends Uint8Array {
    get length() {
      return 1e9;
    }
  }
  const views = [
    Buffer.from(bytes),
    ...[1, 2, 3, 7].map((offset) => within(new ArrayBuffer(100), offset)),
    within(new SharedArrayBuffer(100), 3),
    within(new ArrayBuffer(100, { maxByteLength: 200 }), 5),
    within(new WebAssembly.Memory({ initial: 1 }).buffer, 65536 - bytes.length),
    runInNewContext('Uint8Array.from(bytes)', { bytes }),
    new Liar(bytes),
  ];
  for (const view of views) expect(stamp.compare(view)).toBe('equal');

  const detached = bytes.slice();
  structuredClone(detached, { transfer: [detached.buffer] });
  const shrunk = within(new ArrayBuffer(100, { maxByteLength: 100 }), 5);
  shrunk.buffer.resize(10);
  for (const gone of [detached, shrunk])
    expectError(() => Stamp.from(gone), BloomClockError, 'MALFORMED', /empty/);
});

test('trying to transfer one result of toBytes harms no other', () => {
  const stamp = new BloomClock({ recent: 0 }).tick();
  const [kept, sent] = [stamp.toBytes(), stamp.toBytes()];
  const { port1 } = new MessageChannel();
  try {
    port1.postMessage(sent, [sent.buffer]);
  } catch (error) {
    expect(error.name).toBe('DataCloneError');
  }
  port1.close();
  expect([stamp.compare(kept), stamp.compare(stamp.toBytes())]).toEqual(['equal', 'equal']);
});

test('encodeInto writes the stamp and nothing else', () => {
  const stamp = new BloomClock({ recent: 0 }).tick();
  const target = new Uint8Array(stamp.byteLength + 4).fill(9);
  expectError(() => stamp.encodeInto(target, 5), RangeError, 'OUT_OF_RANGE', /are needed/);
  expectError(() => stamp.encodeInto(target, -1), RangeError, 'OUT_OF_RANGE', /offset/);
  expectError(() => stamp.encodeInto([]), TypeError, 'INVALID_TYPE', /target/);
  expect(new Set(target)).toEqual(new Set([9]));
  expect(stamp.encodeInto(target, 3)).toBe(stamp.byteLength);
  expect([...target]).toEqual([9, 9, 9, ...stamp.toBytes(), 9]);
});
