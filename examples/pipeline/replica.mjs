// One replica of a consumer group, whose gates share a store: replica.mjs GROUP WAIT STREAM...
import { CausalityGate, redisStore } from 'bloom-clock';
import { createClient } from 'redis';

import { broker, clock, note } from './process.mjs';
import { work } from './work.mjs';

const [group, wait, ...channels] = process.argv.slice(2);
const { REDIS_PORT, POISONED_ORDER } = process.env;

const redis = createClient({ url: `redis://127.0.0.1:${REDIS_PORT}` });
await redis.on('error', console.error).connect();
const store = redisStore(redis, { group });
const gate = new CausalityGate(clock, { channels, store, wait: Number(wait) });

/** @type {import('./brokers.mjs').Apply} */
async function project(body, { status }) {
  note({ event: 'started', by: group, body, status });
  if (body.stream === 'orders' && body.order === Number(POISONED_ORDER)) {
    note({ event: 'dead', by: group, body });
    throw new Error('This order can never be handled');
  }
  await work(body.stream, status);
  note({ event: 'committed', by: group, body });
}

// A message is a dead letter only if other handlers succeed. This one does so when no messages come.
setInterval(() => gate.handle({}, () => work('orders')).catch(() => {}), 1000).unref();

await Promise.all(channels.map((stream) => broker.consume(stream, group, gate, project)));
