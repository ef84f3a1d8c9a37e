// Uses a Redis store through Bun's own client: bun bun-store.js URL
import { readFileSync } from 'node:fs';

import { BloomClock, CausalityGate, redisStore } from '../../dist/index.js';
import { flowOn, sleep } from '../helpers/gates.js';

const GOLDEN = JSON.parse(readFileSync(new URL('../golden/marks-v1.json', import.meta.url)));
const client = new globalThis.Bun.RedisClient(process.argv[2]);
// Bun 1.3.11 has none.
Object.defineProperty(client, 'eval', { value: undefined });
const store = redisStore(client, { group: 'bun', remember: GOLDEN.remember });
for (const mark of GOLDEN.added) await store.add([mark]);
const verdicts = await store.find(GOLDEN.asked);

const heard = [];
const stop = await store.listen((text) => heard.push(text));
await store.broadcast('text');
while (heard.length === 0) await sleep(10);
await stop();

const [clock, channels] = [new BloomClock({ recent: 8 }), ['a', 'b']];
const gates = channels.map(() => new CausalityGate(clock, { channels, store, wait: 9000 }));
const [cause, effect] = flowOn(clock, ...channels);
const [status] = await Promise.all(
  [effect, cause].map((each, i) => gates[i].handle(each, (a) => a.status)),
);
await Promise.all(gates.map((gate) => gate.close()));
console.log(JSON.stringify({ verdicts, status, heard }));
client.close();
