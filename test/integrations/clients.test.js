import { once } from 'node:events';
import { createServer, get } from 'node:http';

import axios from 'axios';
import undici from 'undici';
import { expect, test } from 'vitest';

import { expectReceived, expectRefused, expectSent, listen, newClock } from './wire.js';

const http = axios.create({ proxy: false });
const OTHER = { other: 'kept' };
const pairs = () => [
  ['other', 'kept'],
  ['Bloom-Clock', 'stale'],
];

test.each(
  Object.entries({
    'fetch, headers: clock.send()': (url, clock) =>
      fetch(url, { headers: { ...OTHER, ...clock.send() } }),
    'fetch, Headers': (url, clock) => fetch(url, { headers: clock.send(new Headers(pairs())) }),
    'fetch, a Request': (url, clock) => fetch(clock.send(new Request(url, { headers: OTHER }))),
    'fetch, options with pairs': (url, clock) => fetch(url, clock.send({ headers: pairs() })),
    'fetch, options with no headers yet': (url, clock) =>
      fetch(url, clock.send({ method: 'GET', headers: undefined })),
    'fetch, options with an empty list yet': (url, clock) =>
      fetch(url, clock.send({ method: 'GET', headers: [] })),
    'undici, an object': (url, clock) => undici.request(url, clock.send({ headers: { ...OTHER } })),
    'undici, a flat list': (url, clock) =>
      undici.request(url, clock.send({ headers: pairs().flat() })),
    'undici, an empty list yet': (url, clock) =>
      undici.request(url, clock.send({ method: 'GET', headers: [] })),
    'undici’s own fetch': (url, clock) =>
      undici.fetch(url, { headers: clock.send(new undici.Headers(OTHER)) }),
    'axios, headers: clock.send()': (url, clock) =>
      http.get(url, { headers: clock.send({ ...OTHER }) }),
    'axios, options with no headers yet': (url, clock) =>
      http.get(url, clock.send({ headers: undefined })),
    'axios, an interceptor': (url, clock) => {
      const client = http.create();
      client.interceptors.request.use((config) => clock.send(config));
      return client.get(url, { headers: Object.fromEntries(pairs()) });
    },
    'node:http, a flat list': async (url, clock) => {
      const options = clock.send({
        agent: false,
        headers: ['host', 'localhost', ...pairs().flat()],
      });
      return (await once(get(url, options), 'response'))[0].resume();
    },
  }),
)('%s', async (name, call) => {
  const [client, server] = [newClock(), newClock()];
  let request;
  const url = await listen(
    createServer((incoming, response) => ((request = incoming), server.send(response).end())),
  );
  const response = await call(url, client);
  expectSent(request.headers['bloom-clock'], client);
  expect(request.headers.other).toBe(name.endsWith('yet') ? undefined : 'kept');
  for (const carrier of [request, request.rawHeaders, request.headersDistinct])
    expectReceived(carrier, client);
  expectReceived(response, server);
});

test('a fetched response is immutable, and one that was not awaited is no carrier', async () => {
  const pending = fetch(await listen(createServer((_, response) => response.end())));
  expect(() => newClock().receive(pending)).toThrow(/Promise.*what it resolves to/);
  expectRefused(await pending, /Immutable Headers.*new Response/);
});
