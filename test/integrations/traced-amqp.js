// Messages through amqplib's and HTTP's real instrumentation: traced-amqp.js RECIPE BROKER_PORT
import { once } from 'node:events';
import { createRequire } from 'node:module';

import { context, propagation } from '@opentelemetry/api';
import { AmqplibInstrumentation } from '@opentelemetry/instrumentation-amqplib';
import { HttpInstrumentation } from '@opentelemetry/instrumentation-http';
import { NodeTracerProvider } from '@opentelemetry/sdk-trace-node';

import { BloomClock, CausalityGate, memoryStore } from '../../dist/index.js';
import { requestClock } from '../../dist/opentelemetry.js';

const [recipe, port] = process.argv.slice(2);
const { keepingHeaders, propagatorFor } = await import(recipe);
const clock = new BloomClock({ recent: 64, secret: 'sixteen or more bytes', strict: true });
new NodeTracerProvider().register({ propagator: propagatorFor(clock) });
for (const Instrumentation of [AmqplibInstrumentation, HttpInstrumentation])
  new Instrumentation().enable();
const [amqplib, http] = ['amqplib', 'node:http'].map((name) =>
  createRequire(import.meta.url)(name),
);

const connection = await amqplib.connect(`amqp://127.0.0.1:${port}`);
const channel = await connection.createChannel();
await channel.assertQueue('q');
let onMessage;
await channel.consume('q', (message) => onMessage(message), { noAck: true });

const send = (headers) => channel.sendToQueue('q', Buffer.from('v'), { headers: { ...headers } });
const inRequest = (work) => context.with(propagation.extract(context.active(), {}), work);
const own = () => requestClock(context.active());
/** Runs `act`, and then `handle` in the context of the message that it sent. */
const delivered = (act, handle = (message) => message) =>
  new Promise((resolve) => {
    onMessage = (message) => resolve(handle(message));
    act();
  });
const orderOf = (a, b) => clock.extract(a).compare(clock.extract(b));
const published = (name) => own().publish(name, (stamp) => send(stamp()));

const results = {};
const stored = clock.fork().publish('orders', (stamp) => stamp());
results.outbox = orderOf(stored, await delivered(() => send(stored)));
for (const [name, wrap] of Object.entries({ retry: keepingHeaders, plainRetry: (act) => act() })) {
  const republish = ({ properties }) => delivered(() => wrap(() => send(properties.headers)));
  results[name] = orderOf(stored, await delivered(() => send(stored), republish));
}

async function serve(listener) {
  const server = http.createServer(listener).listen(0, '127.0.0.1').unref();
  await once(server, 'listening');
  const target = { host: '127.0.0.1', port: server.address().port, agent: false };
  return async (headers) => {
    const [response] = await once(http.get({ ...target, headers }), 'response');
    return JSON.parse(Buffer.concat(await response.toArray()));
  };
}
const origin = await serve((request, response) => response.end(JSON.stringify(request.headers)));
const proxy = await serve(async (request, response) =>
  response.end(JSON.stringify(await origin(request.headers))),
);
results.proxy = orderOf(stored, await proxy(stored));

// The order leads to the charge through an HTTP call, and the charge gets to the gate first.
const ledger = await serve((_, response) => (published('charges'), response.end('0')));
const [order, charge] = await inRequest(async () => [
  await delivered(() => published('orders')),
  await delivered(() => ledger()),
]);
const channels = ['orders', 'charges'];
const gate = new CausalityGate(clock, { channels, store: memoryStore(), wait: 10_000 });
results.gate = [];
const plain = await delivered(() => send());
await Promise.all(
  Object.entries({ plain, charge, order }).map(([name, message]) =>
    gate.handle(message, ({ status }) => results.gate.push(`${name} ${status}`)),
  ),
);

console.log(JSON.stringify(results));
await connection.close();
