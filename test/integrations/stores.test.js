// Every store, with its real server and client.
import { readFileSync } from 'node:fs';

import { Cluster, Redis } from 'ioredis';
import pg from 'pg';
import { createClient, createCluster, RESP_TYPES } from 'redis';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';

import * as library from '../../dist/index.js';
import { flowOn } from '../helpers/gates.js';
import { storeContract } from '../helpers/store-contract.js';
import { startPostgres } from './postgres.js';
import { newCluster, newRedis } from './redis.js';
import { importSample, sampleIn } from './samples.js';

const { BloomClock, CausalityGate, redisStore } = library;
const GUIDE = 'guides/gate.md';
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
      clients.push(...(await Promise.all([1, 2, 3].map(() => CLIENTS[name]())))) && undefined,
  );
  afterAll(() => clients.forEach(close));
  storeContract(library, ({ group, remember }) =>
    redisStore(clients[opened++ % 3], { group: name + group, remember }),
  );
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
      const store = redisStore(await connect(server), { group: 'g' });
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

describe('the guide’s store on PostgreSQL', () => {
  let server, pool, postgresStore;
  beforeAll(async () => {
    server = await startPostgres();
    pool = new pg.Pool(server.settings);
    await pool.query(sampleIn(GUIDE, 'CREATE TABLE marks').code);
    ({ postgresStore } = await importSample(GUIDE, '// store.ts'));
  }, 60_000);
  afterAll(async () => (await pool.end(), server.stop()));

  storeContract(library, ({ group, remember }) => postgresStore(pool, group, remember));

  test('a mark in the handler’s transaction commits with it, or not at all', async () => {
    const { inTransaction } = await importSample(GUIDE, '// transaction.ts');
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
  });
});
