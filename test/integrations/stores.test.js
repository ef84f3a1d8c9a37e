// Every store, with its real server and client.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

import { Redis as Upstash } from '@upstash/redis';
import { GlideClient } from '@valkey/valkey-glide';
import { Cluster, Redis } from 'ioredis';
import pg from 'pg';
import { createClient, createCluster, RESP_TYPES } from 'redis';
import { createClient as createClient4 } from 'redis4';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';

import * as library from '../../dist/index.js';
import { postgresStore, TABLES } from '../../examples/consumers/postgres-store.mjs';
import { inTransaction } from '../../examples/outbox.mjs';
import { install } from '../../scripts/lib/install.mjs';
import { flowOn } from '../helpers/gates.js';
import { storeContract } from '../helpers/store-contract.js';
import { startPostgres } from './postgres.js';
import { newCluster, newRedis } from './redis.js';

const { BloomClock, CausalityGate, redisStore } = library;
const GOLDEN = JSON.parse(readFileSync(new URL('../golden/marks-v1.json', import.meta.url)));
const clock = new BloomClock({ recent: 64 });
const channels = ['orders', 'charges'];
const at = ({ port }) => ({ host: '127.0.0.1', port });
const close = (client) => (client.destroy ?? client.disconnect).call(client);
let single, cluster;

beforeAll(async () => {
  [single, cluster] = [await newRedis(), await newCluster()];
}, 60_000);
afterAll(() => Promise.all([single, ...cluster].map(({ stop }) => stop())));

const CLIENTS = {
  'node-redis': (server = single) =>
    createClient({ url: server.url })
      .on('error', () => {})
      .connect(),
  'node-redis 4': (server = single) =>
    createClient4({ url: server.url })
      .on('error', () => {})
      .connect(),
  ioredis: (server = single) => new Redis(at(server)).on('error', () => {}),
  'node-redis, with RESP3 and replies as bytes': () => {
    const typeMapping = { [RESP_TYPES.BLOB_STRING]: Buffer, [RESP_TYPES.DOUBLE]: String };
    return createClient({ url: single.url, RESP: 3, commandOptions: { typeMapping } }).connect();
  },
  'ioredis, with a prefix and auto-pipelining': () =>
    new Redis({ ...at(single), keyPrefix: 'app:', enableAutoPipelining: true }),
  'a node-redis cluster': async () => {
    const client = createCluster({ rootNodes: cluster.map(({ url }) => ({ url })) });
    await client.connect();
    return client;
  },
  'an ioredis cluster': () => new Cluster(cluster.map(at)),
};

describe.each(Object.keys(CLIENTS))('%s', (name) => {
  const clients = [];
  let opened = 0;
  beforeAll(
    async () =>
      clients.push(...(await Promise.all([1, 2, 3, 4, 5, 6].map(() => CLIENTS[name]())))) &&
      undefined,
  );
  afterAll(() => clients.forEach(close));
  storeContract(library, ({ group, remember }) =>
    redisStore(clients[++opened % 3], {
      group: name + group,
      remember,
      // Every other store opens its own.
      subscriber: opened % 2 ? clients[3 + (opened % 3)] : undefined,
    }),
  );
});

describe('a user who may run only what docs/formats.md lists', () => {
  const page = readFileSync(new URL('../../docs/formats.md', import.meta.url), 'utf8');
  const [, user, ...rules] = /^ACL SETUSER .+$/m.exec(page)[0].split(' ').slice(1);
  const clients = [];
  beforeAll(async () => {
    single.cli('acl', 'setuser', user, ...rules);
    const settings = { url: single.url, username: user, password: 'PASSWORD' };
    clients.push(await createClient(settings).connect());
  });
  afterAll(() => clients.forEach(close));
  storeContract(library, ({ group, remember }) =>
    redisStore(clients[0], { group: `acl ${group}`, remember }),
  );
});

test('a client that is not supported is told so', () => {
  const upstash = new Upstash({ url: 'http://127.0.0.1:1', token: 'none' });
  expect(() => redisStore(upstash, { group: 'g' })).toThrow(
    /from Upstash, which redisStore does not/,
  );
  const glide = Object.create(GlideClient.prototype);
  expect(() => redisStore(glide, { group: 'g' })).toThrow(/from Valkey Glide, which/);
});

test('Bun’s client works, with or without its eval', () => {
  install('test/package');
  const bun = fileURLToPath(
    new URL('../package/node_modules/@oven/bun-linux-x64/bin/bun', import.meta.url),
  );
  const program = fileURLToPath(new URL('bun-store.js', import.meta.url));
  const printed = execFileSync(bun, ['--no-install', program, single.url], { timeout: 30_000 });
  expect(JSON.parse(printed)).toEqual({
    verdicts: GOLDEN.verdicts,
    status: 'ready',
    heard: ['text'],
  });
});

test('groups of one name in two databases do not hear each other', async () => {
  const clients = await Promise.all(
    [1, 1, 1].map((database) => createClient({ url: single.url, database }).connect()),
  );
  // Its options still name the first database.
  await clients[2].sendCommand(['SELECT', '2']);
  clients.push(
    new Redis({ ...at(single), db: 1 }),
    new Redis({ ...at(single), db: 1, keyPrefix: 'a:' }),
  );
  onTestFinished(() => clients.forEach(close));
  const [heard, [subscriber]] = [[], clients];
  const stores = clients.slice(1).map((client) => redisStore(client, { group: 'g', subscriber }));
  await stores[0].listen((text) => heard.push(text));
  for (const i of [1, 2, 3, 0]) await stores[i].broadcast(`${i}`);
  await expect.poll(() => heard).toEqual(['2', '0']);
});

describe.each(Object.keys(CLIENTS))('a store’s own subscriber on %s', (name) => {
  const servers = () => (name.includes('cluster') ? cluster : [single]);
  const subscribers = () =>
    servers().reduce(
      (sum, { cli }) => sum + cli('pubsub', 'channels', '*texts:own*').trim().length,
      0,
    );

  test('it ends with the last gate, or with the client', async () => {
    const client = await CLIENTS[name]();
    const store = redisStore(client, { group: 'own' });
    const newGate = () => new CausalityGate(clock, { channels, store, wait: 1000 });
    const gates = [newGate(), newGate()];
    await expect.poll(subscribers).toBeGreaterThan(0);
    await gates[0].close();
    expect(subscribers()).toBeGreaterThan(0);
    await gates[1].close();
    await expect.poll(subscribers).toBe(0);
    newGate();
    await expect.poll(subscribers).toBeGreaterThan(0);
    await close(client);
    await expect.poll(subscribers, { timeout: 3000 }).toBe(0);
  });
});

test.each([
  ['createClient({ url }).connect()', 'unref()'],
  ['createClient({ url }).connect()', 'destroy()'],
  ['new Redis(url)', 'disconnect()'],
])('after %s and %s, a gate that is left open keeps no process alive', (open, end) => {
  const program = `const [{ createClient }, { Redis }] = [require('redis'), require('ioredis')];
    const { BloomClock, CausalityGate, redisStore } = require('../../dist/index.cjs');
    const url = process.argv[1];
    Promise.resolve(${open}).then((client) => {
      new CausalityGate(new BloomClock(), { channels: ['a'], store: redisStore(client, { group: 'g' }), wait: 1 });
      setTimeout(() => (client.${end}, console.log('done')), 300);
    });`;
  const options = { cwd: import.meta.dirname, timeout: 9000, encoding: 'utf8' };
  expect(execFileSync(process.execPath, ['-e', program, single.url], options)).toBe('done\n');
});

test('a subscriber that is refused, and one that is cut off for good, are reported and tried again', async () => {
  const server = await newRedis();
  server.cli('acl', 'setuser', 'default', '-subscribe');
  const client = await createClient({
    url: server.url,
    socket: { reconnectStrategy: false },
  }).connect();
  onTestFinished(() => (close(client), server.stop()));
  const errors = [];
  const store = redisStore(client, { group: 'g' });
  const gate = new CausalityGate(clock, {
    channels,
    store,
    wait: 0,
    onError: ({ message }) => errors.push(message),
  });
  const isListening = () => server.cli('pubsub', 'channels').includes('texts:g');
  await expect.poll(() => errors).toEqual([expect.stringMatching(/NOPERM/)]);
  server.cli('acl', 'setuser', 'default', '+subscribe');
  await expect.poll(isListening, { timeout: 3000 }).toBe(true);
  await gate.handle(flowOn(clock, 'orders')[0], () => setTimeout(100));
  await setTimeout(100);
  server.cli('client', 'kill', 'type', 'pubsub');
  await gate.handle(flowOn(clock, 'orders')[0], () => {});
  await expect.poll(isListening, { timeout: 9000 }).toBe(true);
  expect(errors.slice(1)).toEqual([expect.stringMatching(/does not hear/)]);
  await gate.close();
});

test('those groups’ keys were spread over the whole cluster', () => {
  for (const { cli } of cluster) expect(Number(cli('dbsize'))).toBeGreaterThan(10);
});

describe.each(['node-redis', 'ioredis'])('%s', (name) => {
  async function connect(server) {
    const client = await CLIENTS[name](server);
    onTestFinished(() => close(client));
    return client;
  }

  test('version 1 of the layout is written, and opens', async () => {
    const { group, remember, added, keys, asked, verdicts } = GOLDEN;
    const store = redisStore(await connect(), { group, remember });
    const names = Object.keys(keys);
    single.cli('del', ...names);
    for (const mark of added) await store.add([mark]);
    for (const key of names) {
      const found = single.cli('zrange', key, '0', '-1', 'withscores').trim().split('\n');
      expect(found.map((text, i) => (i % 2 ? Number(text) : text))).toEqual(keys[key].flat());
      single.cli('del', key);
      single.cli('zadd', key, ...keys[key].flatMap(([member, score]) => [`${score}`, member]));
    }
    expect(await store.find(asked)).toEqual(verdicts);
  });

  test('marks from an outage arrive after it, and a flush never makes a message ready', async () => {
    const server = await newRedis();
    onTestFinished(() => server.stop());
    const onError = vi.fn();
    const gateOn = async (wait) => {
      const store = redisStore(await connect(server), { group: 'g', subscriber: null });
      return new CausalityGate(clock, { channels, store, wait, onError });
    };
    const [first, patient, hasty] = await Promise.all([0, 50_000, 0].map(gateOn));
    const [order, charge] = flowOn(clock, ...channels);
    const statusOf = (gate, message) => gate.handle(message, ({ status }) => status);
    await server.stop();
    const held = statusOf(patient, charge);
    expect([await statusOf(first, order), await statusOf(hasty, charge)]).toEqual([
      'ready',
      'unchecked',
    ]);
    await server.restart();
    expect(await held).toBe('ready');
    expect(onError).toHaveBeenCalledTimes(3);
    await expect.poll(() => statusOf(hasty, charge), { timeout: 20_000 }).toBe('ready');
    server.cli('flushall');
    expect(await statusOf(hasty, charge)).toBe('early');
  });

  test('a bad option or client is named', async () => {
    const client = await connect();
    expect(() => redisStore(client)).toThrow(/group must be a string/);
    expect(() => redisStore(client, { group: '' })).toThrow(/group must not be empty/);
    expect(() => redisStore(client, { group: 'g', ttl: 1 })).toThrow(/Unknown option "ttl"/);
    expect(() => redisStore(client, { group: 'g', remember: 0 })).toThrow(/remember/);
    expect(() => redisStore(client.multi(), { group: 'g' })).toThrow(/client itself/);
    expect(() => redisStore(client, { group: 'g', subscriber: client })).toThrow(
      /second connection/,
    );
    expect(() => redisStore(client, { group: 'g', subscriber: {} })).toThrow(/subscriber must be/);
  });
});

test('a client that is not connected is an outage that says so', async () => {
  const store = redisStore(createClient({ url: single.url }), { group: 'g' });
  const gate = new CausalityGate(clock, { channels, store, wait: 0, onError() {} });
  const { status, error } = await gate.handle(flowOn(clock, ...channels)[1], (arrival) => arrival);
  expect([status, error.message]).toEqual(['unchecked', 'The client is closed']);
});

test('a mark takes under 150 bytes in Redis', async () => {
  const client = await CLIENTS['node-redis']();
  onTestFinished(() => close(client));
  const store = redisStore(client, { group: 'size' });
  const marks = Array.from({ length: 260_000 }, (_, i) => ({
    channel: 'a',
    id: Math.imul(i, 0x9e3779b1) >>> 0,
    time: 1_790_000_000_000 + i + 1 / 1024,
  }));
  for (let i = 0; i < marks.length; i += 1000) await store.add(marks.slice(i, i + 1000));
  const key = 'bloom-clock:marks:1:size:a';
  const [count, bytes] = [await client.zCard(key), await client.memoryUsage(key, { SAMPLES: 0 })];
  if (process.env.TEST_VERBOSE) console.log({ bytesForEachMark: bytes / count });
  expect([count, bytes / count < 150]).toEqual([250_001, true]);
});

describe('the example’s store on PostgreSQL', () => {
  let server, pool;
  beforeAll(async () => {
    server = await startPostgres();
    pool = new pg.Pool(server.settings);
    await pool.query(TABLES);
  }, 60_000);
  afterAll(async () => (await pool.end(), server.stop()));

  storeContract(library, ({ group, remember }) => postgresStore(pool, group, remember));

  test('a mark in the handler’s transaction commits with it, or not at all', async () => {
    const store = postgresStore(pool, 'in a transaction');
    const gate = new CausalityGate(clock, { channels, store, wait: 0 });
    const [order, charge] = flowOn(clock, ...channels);
    const statusOfCharge = () => gate.handle(charge, ({ status }) => status);
    const attempt = (last) =>
      gate.handle(order, async ({ mark }) => {
        await inTransaction(pool, async (db) => {
          await store.addIn(db, mark);
          expect(await statusOfCharge()).toBe('early');
          await db.query(last).catch(() => {});
        });
        throw new Error('The process dies before the gate can mark the message');
      });
    await expect(attempt('SELECT 1 / 0')).rejects.toThrow(/rolled back/);
    await expect(attempt('SELECT 1')).rejects.toThrow(/dies/);
    expect(await statusOfCharge()).toBe('ready');
    await gate.close();
  });

  test('it listens again after its connections have been dropped', async () => {
    vi.spyOn(console, 'error').mockImplementation(() => {});
    onTestFinished(() => vi.restoreAllMocks());
    const [store, heard] = [postgresStore(pool, 'dropped'), []];
    const stop = await store.listen((text) => heard.push(text));
    await pool.query(
      'SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE usename = user AND pid <> pg_backend_pid()',
    );
    const isHeard = () => store.broadcast('back').then(() => heard.length > 0);
    await expect.poll(isHeard, { timeout: 9000 }).toBe(true);
    stop();
  });
});
