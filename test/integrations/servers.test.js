import { once } from 'node:events';
import { createServer } from 'node:http';
import http2 from 'node:http2';

import { getRequestListener } from '@hono/node-server';
import express from 'express';
import fastify from 'fastify';
import { Hono } from 'hono';
import Koa from 'koa';
import { expect, onTestFinished, test } from 'vitest';

import { expectReceived, expectRefused, expectSent, listen, newClock } from './wire.js';

async function withFastify(handler) {
  const app = fastify().get('/', handler);
  await app.ready();
  return app.routing;
}
const withHono = (...handlers) =>
  getRequestListener(new Hono().get('/', ...handlers).fetch, { overrideGlobalObjects: false });
const withKoa = (handler) => new Koa().use((ctx) => (handler(ctx), (ctx.body = ''))).callback();

// Each gives a request listener that receives from one carrier and sends on another.
test.each(
  Object.entries({
    Express: (hop) => express().get('/', (req, res) => hop(req, res).json({})),
    Fastify: (hop) =>
      withFastify(
        (request, reply) => void hop(request, reply.header('bloom-clock', 'stale')).send({}),
      ),
    'Fastify, hijacked': (hop) =>
      withFastify((request, reply) => void hop(request, reply.hijack()).raw.end()),
    'a Koa context': (hop) => withKoa((ctx) => hop(ctx, ctx)),
    'Koa’s request and response': (hop) => withKoa((ctx) => hop(ctx.request, ctx.response)),
    'a Hono context': (hop) => withHono((c) => hop(c, c).text('')),
    'a Hono request, and a Response': (hop) => withHono((c) => hop(c.req, new Response(''))),
    'Hono middleware before a bare Response': (hop) =>
      withHono(
        (c, next) => (hop(c, c), next()),
        () => new Response(''),
      ),
    'Hono middleware after the handler': (hop) =>
      withHono(
        async (c, next) => void (await next(), hop(c, c)),
        (c) => c.json({}),
      ),
  }),
)('%s', async (_, listener) => {
  const [client, server] = [newClock(), newClock()];
  const orders = [];
  const hop = (incoming, outgoing) => (
    orders.push(server.receive(incoming)),
    server.send(outgoing)
  );
  const url = await listen(createServer(await listener(hop)));
  for (const headers of [client.send(), {}]) {
    const response = await fetch(url, { headers });
    expect(response.status).toBe(200);
    expectSent(response.headers.get('bloom-clock'), server);
  }
  expect(orders).toEqual(['after', undefined]);
  expect(client.now().compare(server.now())).toBe('before');
});

test.each(
  Object.entries({
    Express: (late) => express().get('/', (_, res) => late(res.end())),
    Fastify: (late) => withFastify((_, reply) => void late(reply.send(''))),
    Koa: (late) => withKoa((ctx) => (ctx.flushHeaders(), late(ctx))),
  }),
)('%s refuses once the headers have left, and the clock does not tick', async (_, listener) => {
  const clock = newClock();
  let code;
  const late = (carrier) => {
    try {
      clock.send(carrier);
    } catch (error) {
      ({ code } = error);
    }
  };
  await fetch(await listen(createServer(await listener(late))));
  expect([code, clock.now().sum]).toEqual(['ERR_HTTP_HEADERS_SENT', 0]);
});

async function http2Call(server, client) {
  const session = http2.connect(await listen(server));
  onTestFinished(() => session.destroy());
  const stream = session.request(client.send({ ':path': '/' }));
  expectRefused(stream, /http2 stream.*respond\(clock.send/);
  return (await once(stream.resume(), 'response'))[0];
}

test('http2, with streams', async () => {
  const [client, server] = [newClock(), newClock()];
  const listener = http2.createServer().on('stream', (stream, headers) => {
    expectReceived(headers, client);
    expectRefused(stream, /http2 stream/);
    stream.respond(server.send({ ':status': 200 }), { endStream: true });
  });
  const headers = await http2Call(listener, client);
  expectSent(headers['bloom-clock'], server);
  expectReceived(headers, server);
});

test('http2, with requests and responses', async () => {
  const [client, server] = [newClock(), newClock()];
  const listener = http2.createServer((request, response) => {
    expectReceived(request, client);
    server.send(response).end();
  });
  expectSent((await http2Call(listener, client))['bloom-clock'], server);
});
