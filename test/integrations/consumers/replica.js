// One replica of the trial, with the gate's defaults. Its argument is JSON. SIGTERM stops it cleanly.
import { setTimeout } from 'node:timers/promises';

import pg from 'pg';
import { createClient } from 'redis';

import { BloomClock, CausalityGate, redisStore } from '../../../dist/index.js';
import { postgresStore } from '../../../examples/consumers/postgres-store.mjs';
import { applyOnce } from '../../../examples/outbox.mjs';
import { append } from '../../../examples/pipeline/journal.mjs';
import { CLIENTS } from './clients.js';

const { broker, port, redisUrl, postgres, journal, options } = JSON.parse(process.argv[2]);
const channels = ['orders', 'charges'];
const stopping = new AbortController();
process.once('SIGTERM', () => stopping.abort());

const closers = [];
const newPool = (user) => {
  const pool = new pg.Pool({ ...postgres, user, max: 4 });
  closers.push(() => pool.end());
  return pool;
};
const newRedis = async () => {
  const client = await createClient({ url: redisUrl })
    .on('error', () => {})
    .connect();
  closers.push(() => client.close());
  return client;
};
// The trial takes the database away from one of these two users at a time.
const store = redisUrl
  ? redisStore(await newRedis(), { group: 'g' })
  : postgresStore(newPool('marker'), 'g');
const gate = new CausalityGate(new BloomClock(options), { channels, store, wait: 300_000 });
const [client, pool] = [await CLIENTS[broker](port), newPool('handler')];

async function apply(id, { status }) {
  append(journal, { event: 'started', id, status });
  if (id.includes('poison')) throw new Error('It fails for good');
  await applyOnce(pool, id, async (db) => {
    await db.query('INSERT INTO applied (id, status) VALUES ($1, $2)', [id, status]);
    await setTimeout(10);
    // Each flaky message fails twice, whichever replicas have it.
    if (id.includes('flaky') && (await db.query(`SELECT nextval('"${id}"') AS n`)).rows[0].n < 3)
      throw new Error('It fails for a while');
  });
}

const reporting = setInterval(() => process.send(gate.waiting), 50);
await client.consume(channels, { gate, stop: stopping.signal }, apply);
await gate.close();
// Nothing calls `exit`, so anything that was left running would keep the process from ending.
clearInterval(reporting);
await Promise.all([client.close(), ...closers.map((close) => close())]);
process.disconnect();
