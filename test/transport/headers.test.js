import { once } from 'node:events';
import { createServer, request } from 'node:http';

import { headers as natsHeaders } from '@nats-io/transport-node';
import { BloomClock, BloomClockError, extract, inject, Stamp } from 'bloom-clock';
import { expect, onTestFinished, test } from 'vitest';

import { expectError } from '../helpers/support.js';

const [a, b] = [...'ab'].map((nodeId) => new BloomClock({ nodeId }).tick());
const both = String(a.merge(b));

function nats(...pairs) {
  const headers = natsHeaders();
  for (const [name, value] of pairs) headers.append(name, String(value));
  return headers;
}

const CARRIERS = {
  'a plain object': (...pairs) =>
    Object.fromEntries(pairs.map(([name, value]) => [name, String(value)])),
  'Kafka headers': (...pairs) =>
    Object.fromEntries(pairs.map(([name, value]) => [name, Buffer.from(String(value))])),
  'a list of Kafka headers': (...pairs) =>
    pairs.map(([name, value]) => ({ [name]: Buffer.from(String(value)) })),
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
  expectError(() => extract(make(['bloom-clock', ''])), BloomClockError, 'MALFORMED', /empty/);

  const carrier = make(['Bloom-Clock', a], ['other', 'x']);
  inject(b, carrier);
  expect(String(extract(carrier))).toBe(String(b));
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
  for (const carrier of [undefined, null, 'text', [['bloom-clock', 'x']]])
    expectError(() => extract(carrier), TypeError, 'INVALID_TYPE', /headers/);
  expectError(() => inject(a, Object.freeze({})), TypeError, 'INVALID_TYPE', /writable/);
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
