// Makes one dead letter, and prints the header that it should have, under the real instrumentation: traced-dead-letter.js BROKER PORT
import { createRequire } from 'node:module';

import { AwsInstrumentation } from '@opentelemetry/instrumentation-aws-sdk';
import { KafkaJsInstrumentation } from '@opentelemetry/instrumentation-kafkajs';
import { NodeTracerProvider } from '@opentelemetry/sdk-trace-node';

import { BloomClock, CausalityGate, memoryStore } from '../../dist/index.js';
import { BloomClockPropagator } from '../../dist/opentelemetry.js';
import { chainOn } from '../helpers/gates.js';

const [broker, port] = process.argv.slice(2);
const clock = new BloomClock();
let isProducing = true;
const propagator = new BloomClockPropagator(clock, { shouldSend: () => !isProducing });
new NodeTracerProvider().register({ propagator });
for (const each of [new AwsInstrumentation(), new KafkaJsInstrumentation()]) each.enable();
// An instrumentation patches a package as it is required.
const require = createRequire(import.meta.url);
for (const name of ['kafkajs', '@aws-sdk/client-sqs']) require(name);
const { CLIENTS } = await import('./consumers/clients.js');

const client = await CLIENTS[broker](Number(port), {});
const [cause, effect] = chainOn(new BloomClock(), 2, 'orders');
await client.send('orders', 'early', effect);
isProducing = false;
const gate = new CausalityGate(clock, {
  channels: ['orders'],
  store: memoryStore(),
  wait: 1000,
  onError() {},
});
await gate.skip(cause);
const stopping = new AbortController();
await client.consume(['orders', 'charges'], { gate, stop: stopping.signal }, () => {
  setTimeout(() => stopping.abort(), 1000);
  throw new Error('It is early');
});
await client.close();
console.log(JSON.stringify({ header: effect['bloom-clock'], isMerged: clock.now().sum > 0 }));
