// The consumers whose broker is Redis, on each client and while Redis is away.
import { setTimeout } from 'node:timers/promises';

import { createClient } from 'redis';
import { createClient as createClient4 } from 'redis4';
import { test, vi } from 'vitest';

import { BloomClock, CausalityGate, memoryStore } from '../../dist/index.js';
import { consumeStream } from '../../examples/consumers/redis-streams.mjs';
import { chainOn } from '../helpers/gates.js';
import { openBroker } from './consumers/servers.js';
import { newRedis } from './redis.js';

vi.spyOn(console, 'error').mockImplementation(() => {});
const clock = new BloomClock();
const until = (isReached) => vi.waitUntil(isReached, { timeout: 40_000 });
const newGate = () =>
  new CausalityGate(clock, { channels: ['s'], store: memoryStore(), wait: 300_000 });

const CLIENTS = {
  'node-redis 5': (url) => createClient({ url }),
  'node-redis 5 with RESP3': (url) => createClient({ url, RESP: 3 }),
  'node-redis 4': (url) => createClient4({ url }),
};

test.concurrent.for(Object.keys(CLIENTS))(
  'a stream’s consumer on %s outlasts a restart, and stops while Redis is down',
  async (name, { expect, onTestFinished }) => {
    const server = await newRedis();
    const redis = CLIENTS[name](server.url).on('error', () => {});
    await redis.connect();
    onTestFinished(() => Promise.all([redis.disconnect(), server.stop()]));
    const [gate, stopping, chain, done] = [
      newGate(),
      new AbortController(),
      chainOn(clock, 5, 's'),
      [],
    ];
    const send = (i) =>
      server.cli('xadd', 's', '*', 'body', `${i}`, 'bloom-clock', chain[i]['bloom-clock']);
    const options = { stream: 's', group: 'g', gate, stop: stopping.signal };
    const ended = consumeStream(redis, options, ({ message }) => done.push(message.body));
    [2, 1, 4].forEach(send);
    await until(() => gate.waiting === 3);
    await server.stop();
    await setTimeout(1000);
    await server.restart();
    send(0);
    await until(() => done.length === 3);
    await server.stop();
    stopping.abort();
    await ended;
    expect(done).toEqual(['0', '1', '2']);
  },
);

test.concurrent('BullMQ’s consumer stops while Redis is down', async ({ expect }) => {
  const [broker, gate, stopping] = [await openBroker('BullMQ'), newGate(), new AbortController()];
  await broker.send('s', '', chainOn(clock, 2, 's')[1]);
  const ended = broker.consume(['s'], { gate, stop: stopping.signal }, () => {});
  await until(() => gate.waiting === 1);
  await broker.stop();
  await setTimeout(500);
  stopping.abort();
  await ended;
  expect(gate.waiting).toBe(0);
});
