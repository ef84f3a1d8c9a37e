// Stamps, lists and vectors compare and copy as data does.
import { isDeepStrictEqual } from 'node:util';
import { deserialize, serialize } from 'node:v8';
import { MessageChannel, receiveMessageOnPort } from 'node:worker_threads';

import {
  assess,
  BloomClock,
  BloomClockError,
  CausalityMonitor,
  Stamp,
  StampList,
  VectorClock,
  VectorStamp,
} from 'bloom-clock';
import { assert } from 'chai';
import lodash from 'lodash';
import { describe, expect, test } from 'vitest';

import { expectError } from '../helpers/support.js';

const passes = (check) => (a, b) => lodash.attempt(() => void check(a, b)) === undefined;
const EQUALITIES = {
  'node:assert': isDeepStrictEqual,
  lodash: lodash.isEqual,
  Chai: passes(assert.deepEqual),
  toEqual: passes((a, b) => expect(a).toEqual(b)),
  toStrictEqual: passes((a, b) => expect(a).toStrictEqual(b)),
};

function posted(value) {
  const { port1, port2 } = new MessageChannel();
  port1.postMessage(value);
  const { message } = receiveMessageOnPort(port2);
  port1.close();
  return message;
}

const COPIES = {
  structuredClone,
  postMessage: posted,
  spread: (value) => ({ ...value }),
  JSON: (value) => JSON.parse(JSON.stringify(value)),
  'a serializer': (value) => deserialize(serialize(value)),
  cloneDeep: lodash.cloneDeep,
};

const clock = new BloomClock();
const [first, second] = [clock.tick(), clock.tick()];
const batch = clock.tickMany(200);
const vector = VectorStamp.from({ get: 1, text: 2, ['__proto__']: 3 });

test.each(Object.entries(EQUALITIES))('%s sees the contents', (_, isEqual) => {
  for (const [value, same, other] of [
    [first, Stamp.from(first.toBytes()), second],
    [batch, StampList.from([...batch]), clock.tickMany(200)],
    [
      VectorStamp.from({ a: 1, b: 2 }),
      VectorStamp.from({ b: 2, a: 1, c: 0 }),
      VectorStamp.from({ a: 1 }),
    ],
  ])
    expect([isEqual({ value }, { value: same }), isEqual({ value }, { value: other })]).toEqual([
      true,
      false,
    ]);
});

describe.each(Object.entries(COPIES))('a copy by %s', (_, copy) => {
  test('of a stamp is taken wherever a stamp is', () => {
    const list = StampList.from([copy(first)]);
    list.push(copy(second));
    expect([Stamp.from(copy(first)), ...list]).toEqual([first, first, second]);
    expect([
      second.compare(copy(first)),
      assess(copy(first), copy(second)).order,
      Stamp.sortOrder(copy(second), copy(first)),
      new BloomClock().merge(copy(first)),
      clock.verify(copy(first)).order,
      clock.extract(clock.inject(copy(first), {})),
      new CausalityMonitor(clock).observe(copy(first)).status,
    ]).toEqual(['after', 'before', 1, 'after', 'before', first, 'in-order']);
  });

  test('of a list is taken wherever a list is', () => {
    const [appended, merged] = [new StampList(), new BloomClock()];
    appended.append(copy(batch));
    merged.mergeMany(copy(batch));
    expect([StampList.from(copy(batch)).text, appended.text]).toEqual([batch.text, batch.text]);
    expect(merged.now().compare(batch.at(-1))).toBe('equal');
    expect(StampList.from(copy(new StampList())).length).toBe(0);
  });

  test('of a vector or its clock has every count', () => {
    const owner = new VectorClock('a');
    owner.merge(copy(vector));
    expect(owner.now()).toEqual(vector);
    expect(VectorStamp.from(copy(owner))).toEqual(vector);
    expect(vector.get('__proto__')).toBe(3);
  });
});

test('< throws and names the way to compare, while templates and + give the text', () => {
  for (const value of [first, batch, vector]) {
    expectError(() => value < value, TypeError, 'INVALID_TYPE', /compare/);
    expect([`${value}`, value + '', String(value)]).toEqual(Array(3).fill(value.text));
  }
  expect(Buffer.from(batch.text, 'base64url')).toEqual(Buffer.from(batch.toBytes()));
});

test('bytes have a buffer of their own, which may be given away', () => {
  for (const value of [first, batch]) {
    const [kept, given] = [value.toBytes(), value.toBytes()];
    expect(given.buffer.byteLength).toBe(given.length);
    expect(structuredClone(given, { transfer: [given.buffer] })).toEqual(kept);
    expect(value.toBytes()).toEqual(kept);
  }
});

test('a message with a field named text is still a carrier, and a stamp is none', () => {
  const monitor = new CausalityMonitor(clock);
  const messages = [{ text: 'something_long_like_this_one' }, { text: first.text, id: '7' }];
  expect(messages.map((each) => monitor.observe(each).status)).toEqual(['unstamped', 'unstamped']);
  expect(monitor.observe({ text: first.text, headers: clock.send() }).status).toBe('in-order');
  expect(monitor.observe(first).status).toBe('late');
  for (const carrier of [first, { ...first }])
    expectError(() => clock.receive(carrier), TypeError, 'INVALID_TYPE', /pass it to merge/);
});

test('behind a Proxy no property throws, and two values are not taken for equal', () => {
  for (const value of [first, batch, vector])
    expect(Object.values(new Proxy(value, {}))).toHaveLength(1);
  expect(isDeepStrictEqual(new Proxy(first, {}), new Proxy(second, {}))).toBe(false);
});

const WRAPPINGS = {
  'an ArrayBuffer': (bytes) => bytes.buffer,
  'a DataView': (bytes) => new DataView(bytes.buffer),
  'a Blob': (bytes) => new Blob([bytes]),
  'an array': (bytes) => [...bytes],
  "a Buffer's JSON": (bytes) => COPIES.JSON(Buffer.from(bytes)),
  "a Uint8Array's JSON": COPIES.JSON,
  "BSON's Binary": (buffer) => ({ buffer, sub_type: 0 }),
  "PostgreSQL's hexadecimal": (bytes) => `\\x${Buffer.from(bytes).toString('hex')}`,
  hexadecimal: (bytes) => Buffer.from(bytes).toString('hex'),
  base64: (bytes) => Buffer.from(bytes).toString('base64'),
  'joined numbers': String,
};

test.each(Object.entries(WRAPPINGS))(
  'for bytes in %s, the error has code that works',
  async (_, wrap) => {
    const source = () => new BloomClock({ nodeId: 'a', now: () => 1 });
    for (const [original, read] of [
      [source().tick(), Stamp.from],
      [source().tickMany(3), StampList.from],
    ]) {
      const value = wrap(original.toBytes());
      const error = lodash.attempt(read, value);
      expect(error).toBeInstanceOf(typeof value === 'string' ? BloomClockError : TypeError);
      const [, code] = /pass (.*)$/.exec(error.message);
      expect(read(await new Function('value', `return (async () => ${code})()`)(value)).text).toBe(
        original.text,
      );
    }
  },
);
