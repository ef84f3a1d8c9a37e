import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { Socket } from 'node:net';

import { headers as natsHeaders } from '@nats-io/transport-node';
import { BloomClock, BloomClockError, Stamp } from 'bloom-clock';
import { expect, onTestFinished, test } from 'vitest';

import { extract, inject } from '../../helpers/unsigned.js';
import { expectError } from '../../helpers/support.js';

const [a, b] = [...'ab'].map((nodeId) => new BloomClock({ nodeId }).tick());
const both = String(a.merge(b));

function nats(...pairs) {
  const headers = natsHeaders();
  for (const [name, value] of pairs) headers.append(name, String(value));
  return headers;
}

const mapped = (pairs, form) =>
  Object.fromEntries(pairs.map(([name, value]) => [name, form(value, name)]));

const CARRIERS = {
  'a plain object': (...pairs) =>
    Object.fromEntries(pairs.map(([name, value]) => [name, String(value)])),
  'Kafka headers': (...pairs) =>
    Object.fromEntries(pairs.map(([name, value]) => [name, Buffer.from(String(value))])),
  'a list of Kafka headers': (...pairs) =>
    pairs.map(([name, value]) => ({ [name]: Buffer.from(String(value)) })),
  'a list of pairs': (...pairs) => ({
    headers: pairs.map(([name, value]) => [name, String(value)]),
  }),
  'a flat list': (...pairs) => ({ headers: pairs.flat().map(String) }),
  'a flat list of bytes': (...pairs) => pairs.flat().map((each) => Buffer.from(String(each))),
  'a list of keys and values': (...pairs) =>
    pairs.map(([key, value]) => ({ key, value: String(value) })),
  'a list of names and values': (...pairs) => ({
    headers: pairs.map(([name, value]) => ({ name, value: String(value) })),
  }),
  'a user’s own class': (...pairs) => Object.assign(new (class Own {})(), mapped(pairs, String)),
  'an object with no prototype': (...pairs) =>
    Object.assign(Object.create(null), mapped(pairs, String)),
  'Lambda’s Kafka record': (...pairs) => ({
    headers: pairs.map(([name, value]) => ({ [name]: [...Buffer.from(String(value))] })),
  }),
  'Buffers that went through JSON': (...pairs) =>
    mapped(pairs, (value) => Buffer.from(String(value)).toJSON()),
  'Lambda’s HTTP event': (...pairs) => ({
    headers: null,
    multiValueHeaders: mapped(pairs, (value) => [String(value)]),
  }),
  'Lambda’s SQS record': (...pairs) => ({
    receiptHandle: 'r',
    messageAttributes: mapped(pairs, (value) => ({
      stringValue: String(value),
      stringListValues: [],
    })),
  }),
  'Lambda’s SNS record': (...pairs) => ({
    Sns: {
      TopicArn: 't',
      MessageAttributes: mapped(pairs, (value) => ({ Type: 'String', Value: String(value) })),
    },
  }),
  'CloudFront’s request': (...pairs) => ({
    headers: mapped(pairs, (value, key) => [{ key, value: String(value) }]),
  }),
  'a Map': (...pairs) => new Map(pairs.map(([name, value]) => [name, String(value)])),
  'fetch Headers': (...pairs) => new Headers(pairs),
  'a fetch Response': (...pairs) => new Response('', { headers: pairs }),
  'NATS headers': nats,
  'a NATS message': (...pairs) => ({ subject: 's', headers: nats(...pairs) }),
};

test.each(Object.entries(CARRIERS))('%s', (_, make) => {
  expect(extract(make(['other', 'x']))).toBeUndefined();
  expect(String(extract(make(['BLOOM-Clock', a])))).toBe(String(a));
  expect(String(extract(make(['Bloom-Clock', a], ['bloom-clock', b])))).toBe(both);
  expect(String(extract(make(['bloom-clock', `${a} ,\t${b},`])))).toBe(both);
  expectError(() => extract(make(['bloom-clock', `${a}, nonsense`])), BloomClockError, 'MALFORMED');
  expect(extract(make(['bloom-clock', ' ']))).toBeUndefined();

  const carrier = make(['Bloom-Clock', a], ['other', 'x']);
  inject(b, carrier);
  expect(String(extract(carrier))).toBe(String(b));
  const clock = new BloomClock();
  expect([clock.receive(make(['other', 'x'])), clock.receive(carrier)]).toEqual([
    undefined,
    'after',
  ]);
  expect(clock.send(carrier)).toBe(carrier);
  expect(String(extract(carrier))).toBe(String(clock.now()));
});

test.each([
  [{ headers: undefined }, (text) => ({ headers: { 'bloom-clock': text } })],
  [{ headers: null }, (text) => ({ headers: { 'bloom-clock': text } })],
  [{ method: 'GET' }, (text) => ({ method: 'GET', 'bloom-clock': text })],
  [{ headers: 'x' }, (text) => ({ headers: 'x', 'bloom-clock': text })],
  [{ headers: [] }, (text) => ({ headers: [{ 'bloom-clock': text }] })],
  [
    [['a', 'b']],
    (text) => [
      ['a', 'b'],
      ['bloom-clock', text],
    ],
  ],
  [['BLOOM-CLOCK', 'old'], (text) => ['bloom-clock', text]],
  [
    [{ Key: 'a', Value: 'b' }],
    (text) => [
      { Key: 'a', Value: 'b' },
      { Key: 'bloom-clock', Value: text },
    ],
  ],
  [
    { a: [{ key: 'A', value: 'b' }] },
    (text) => ({
      a: [{ key: 'A', value: 'b' }],
      'bloom-clock': [{ key: 'bloom-clock', value: text }],
    }),
  ],
  [
    { multiValueHeaders: {}, headers: {} },
    (text) => ({ multiValueHeaders: { 'bloom-clock': [text] }, headers: { 'bloom-clock': text } }),
  ],
  [
    { TopicArn: 't' },
    (text) => ({
      TopicArn: 't',
      MessageAttributes: { 'bloom-clock': { DataType: 'String', StringValue: text } },
    }),
  ],
])('the header takes the form of %j', (carrier, expected) => {
  new BloomClock({ strict: false }).inject(a, carrier);
  expect(carrier).toEqual(expected(String(a)));
});

test.each([0, 2])(
  'of repeated stamps, one that covers the others is the result (recent: %i)',
  (recent) => {
    const [first, second] = [...'ab'].map((nodeId) => new BloomClock({ nodeId, recent }));
    const early = first.tick();
    second.merge(early);
    const [late, aside] = [second.tick(), first.tick()];
    for (const stamps of [
      [early, late],
      [late, early],
      [late, late],
      [late.merge(late), late, early],
    ]) {
      const header = { 'bloom-clock': stamps.join(', ') };
      expect(String(extract(header))).toBe(String(late));
      const clock = new BloomClock({ recent });
      expect([clock.receive(header), clock.now().compare(late)]).toEqual(['after', 'equal']);
    }
    expect(String(extract({ 'bloom-clock': [late, aside].map(String) }))).toBe(
      String(late.merge(aside)),
    );
  },
);

test.each([
  [Promise.resolve(), /Promise/],
  [new Set(), /Set/],
  [new URL('http://localhost'), /URL/],
  [{ headers: new Map().entries() }, /Map Iterator/],
  [new Socket(), /socket/],
  [{ Records: [{ eventSource: 'aws:sqs' }] }, /each of its messages/],
  [{ eventSource: 'aws:kafka', records: {} }, /each of its messages/],
  [{ batch: {}, heartbeat() {} }, /each of its messages/],
])('what cannot carry the header is refused (%#)', (carrier, message) => {
  for (const use of [() => inject(a, carrier), () => extract(carrier)])
    expectError(use, TypeError, 'INVALID_TYPE', message);
});

test('repeated values, raw bytes, and a header that is called "headers"', () => {
  expect(String(extract(nats(['bloom-clock', a], ['bloom-clock', b])))).toBe(both);
  expect(String(extract({ 'bloom-clock': [a.toBytes(), Buffer.from(String(b))] }))).toBe(both);
  expect(extract({ 'bloom-clock': undefined })).toBeUndefined();
  for (const headers of ['x', ['x'], [], Buffer.from('x')]) {
    expect(String(extract({ headers, 'bloom-clock': String(a) }))).toBe(String(a));
  }
});

test('bad carriers and values', () => {
  expectError(() => extract({ 'bloom-clock': 5 }), BloomClockError, 'MALFORMED', /number/);
  expectError(
    () => extract({ 'bloom-clock': `${a},${Stamp.fromCounters([1])}` }),
    BloomClockError,
    'INCOMPATIBLE',
  );
  for (const carrier of [undefined, null, 'text', ['odd']])
    expectError(() => extract(carrier), TypeError, 'INVALID_TYPE', /headers/);
  for (const carrier of [{}, [], { headers: undefined }, { MessageBody: '' }])
    expectError(() => inject(a, Object.freeze(carrier)), TypeError, 'INVALID_TYPE', /writable/);
  for (const blank of ['', ' \t', ' , ', [], [''], Buffer.alloc(0)])
    expect(extract({ 'bloom-clock': blank })).toBeUndefined();
  const cycle = [];
  for (const value of [{}, [300], [1.5], (cycle[0] = cycle)])
    expectError(
      () => extract({ 'bloom-clock': value }),
      BloomClockError,
      'MALFORMED',
      /not text or bytes/,
    );
  const untouched = {};
  expectError(() => inject('x\r\nSet-Cookie: y', untouched), BloomClockError, 'MALFORMED');
  expect(untouched).toEqual({});
});

test('Node requests and responses, over a real connection', async () => {
  const server = createServer((incoming, response) => {
    inject(extract(incoming), response);
    response.end();
  }).listen(0, '127.0.0.1');
  onTestFinished(() => server.close());
  await once(server, 'listening');
  const outgoing = request({ host: '127.0.0.1', port: server.address().port, agent: false });
  inject(a, outgoing);
  expect(String(extract(outgoing))).toBe(String(a));
  outgoing.appendHeader('Bloom-Clock', String(b));
  const [response] = await once(outgoing.end(), 'response');
  expect(String(extract(response.resume()))).toBe(both);
});

test('an event does not stand for a stranger below its horizon', () => {
  const make = (nodeId, time, more) =>
    new BloomClock({ size: 1, recent: 1, nodeId, now: () => time, ...more });
  const stranger = make('stranger', 1).tick();
  const sender = make('sender', 9);
  sender.merge(make('other', 5).tick());
  const event = sender.tick();
  expect(event.horizon).toBeGreaterThan(stranger.time);
  for (const stamps of [
    [event, stranger],
    [stranger, event],
  ]) {
    const header = { 'bloom-clock': stamps.join() };
    expect(extract(header).isEvent).toBe(false);
    // This clock has seen the event alone, so nothing may make it certain of the whole header.
    const clock = make('reader', 9, { history: 4 });
    clock.merge(event);
    expect(clock.verify(extract(header)).certain).toBe(false);
  }
});

test('a list that claims a huge length, or holds itself many times over, is refused', () => {
  const clock = new BloomClock();
  const huge = () => new Array(2 ** 32 - 1);
  let nested = [];
  for (let depth = 0; depth < 4; depth++) nested = new Array(1000).fill(nested);
  for (const value of [huge(), [huge()], nested, new Array(1e5).fill('x'.repeat(1e6))])
    expect(() => clock.receive(new Map([['bloom-clock', value]]))).toThrow(/far too long/);
  for (const carrier of [huge(), { headers: huge() }, { Records: huge() }, { other: huge() }])
    expect(() => clock.send(carrier)).toThrow(/too long to hold headers/);
});
