// Clients whose messages are not recognised: the form in docs/headers.md arrives, and the bare one is noticed.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { createServer as createTcpServer } from 'node:net';
import { fileURLToPath } from 'node:url';

import { createTRPCClient, httpLink } from '@trpc/client';
import { initTRPC } from '@trpc/server';
import { createHTTPServer } from '@trpc/server/adapters/standalone';
import { CloudEvent, HTTP } from 'cloudevents';
import { Elysia } from 'elysia';
import { H3 } from 'h3';
import mqtt from 'mqtt';
import mqttPacket from 'mqtt-packet';
import { Server } from 'socket.io';
import { io } from 'socket.io-client';
import { expect, onTestFinished, test } from 'vitest';

import { expectReceived, expectRefused, expectSent, listen, newClock } from './wire.js';

const UNRECOGNISED = /does not look like headers/;

test('each line for a client that needs a cloud or a server of its own fits that client’s types', () => {
  const path = (name) => fileURLToPath(new URL(name, import.meta.url));
  const flags = '--noEmit --strict --skipLibCheck --allowJs --checkJs --module nodenext'.split(' ');
  const tsc = path('../../node_modules/typescript/bin/tsc');
  expect(String(execFileSync(process.execPath, [tsc, ...flags, path('typed-clients.js')]))).toBe(
    '',
  );
});

test('MQTT 5', async () => {
  const broker = createTcpServer((socket) => {
    const reply = (packet) => socket.write(mqttPacket.generate(packet, { protocolVersion: 5 }));
    const parser = mqttPacket.parser({ protocolVersion: 5 }).on('packet', (packet) => {
      if (packet.cmd === 'connect') reply({ cmd: 'connack', reasonCode: 0 });
      if (packet.cmd === 'publish') reply(packet);
    });
    socket.on('data', (chunk) => parser.parse(chunk)).on('error', () => {});
  });
  const client = await mqtt.connectAsync((await listen(broker)).replace('http', 'mqtt'), {
    protocolVersion: 5,
  });
  onTestFinished(() => client.end(true));
  const clock = newClock();
  client.publish('t', 'v', { properties: { userProperties: clock.send() } });
  const [, , packet] = await once(client, 'message');
  expectReceived(packet.properties?.userProperties ?? {}, clock);
  expect(() => clock.receive(packet)).toThrow(UNRECOGNISED);
  expectRefused({ qos: 1 }, UNRECOGNISED);
});

test('socket.io', async () => {
  const http = createServer();
  const server = new Server(http);
  const socket = io(await listen(http), { transports: ['websocket'] });
  onTestFinished(() => (socket.close(), server.close()));
  const clock = newClock();
  const arrived = new Promise((resolve) =>
    server.on('connection', (each) => each.on('order', (_, headers) => resolve(headers))),
  );
  socket.emit('order', { id: 1 }, clock.send());
  expectReceived((await arrived) ?? {}, clock);
  expectRefused(socket, UNRECOGNISED);
});

test.each(['binary', 'structured'])('CloudEvents, %s', async (mode) => {
  const clock = newClock();
  const event = new CloudEvent({
    type: 't',
    source: 's',
    data: {},
    bloomclock: clock.send()['bloom-clock'],
  });
  let arrived;
  const url = await listen(
    createServer(async (request, response) => {
      arrived = HTTP.toEvent({
        headers: request.headers,
        body: `${Buffer.concat(await request.toArray())}`,
      });
      response.end();
    }),
  );
  await fetch(url, { method: 'POST', ...HTTP[mode](event) });
  expectReceived({ 'bloom-clock': arrived.bloomclock }, clock);
  expect(() => clock.receive(arrived)).toThrow(UNRECOGNISED);
});

test('tRPC', async () => {
  const [client, server] = [newClock(), newClock()];
  const t = initTRPC.create();
  const router = t.router({ order: t.procedure.query(({ ctx }) => ctx.order) });
  const createContext = (options) => {
    expectRefused(options, UNRECOGNISED);
    return { order: server.receive(options.req) };
  };
  const url = await listen(createHTTPServer({ router, createContext }));
  const trpc = createTRPCClient({ links: [httpLink({ url, headers: () => client.send() })] });
  expect(await trpc.order.query()).toBe('after');
});

test.each([
  [
    'h3',
    (clock) =>
      new H3().get(
        '/',
        (event) => (
          expectRefused(event, UNRECOGNISED),
          clock.send(event.res.headers),
          `${clock.receive(event.req)}`
        ),
      ),
  ],
  [
    'Elysia',
    (clock) =>
      new Elysia().get(
        '/',
        (context) => (
          expectRefused(context, UNRECOGNISED),
          Object.assign(context.set.headers, clock.send()),
          `${clock.receive(context.request)}`
        ),
      ),
  ],
])('%s', async (_, make) => {
  const [client, server] = [newClock(), newClock()];
  const response = await make(server).fetch(
    new Request('http://localhost/', { headers: client.send() }),
  );
  expect(await response.text()).toBe('concurrent');
  expectSent(response.headers.get('bloom-clock'), { now: () => client.extract(response) });
  expect(client.extract(response).compare(server.now())).toBe('before');
});
