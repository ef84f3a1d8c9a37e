// Carriers that have a header already, through the real instrumentation of amqplib, the AWS SDK and undici:
// traced-carriers.js BROKER_PORT RECENT FORK. It prints what arrived at the far end of each wire.
import { once } from 'node:events';
import { createRequire } from 'node:module';

import { context, propagation } from '@opentelemetry/api';
import { AmqplibInstrumentation } from '@opentelemetry/instrumentation-amqplib';
import { AwsInstrumentation } from '@opentelemetry/instrumentation-aws-sdk';
import { UndiciInstrumentation } from '@opentelemetry/instrumentation-undici';
import { NodeTracerProvider } from '@opentelemetry/sdk-trace-node';

import { BloomClock, CausalityGate, memoryStore } from '../../dist/index.js';
import { BloomClockPropagator, requestClock } from '../../dist/opentelemetry.js';
import { sqsQueues } from './sqs-queue.js';

const [port, recent, fork] = process.argv.slice(2).map((each) => JSON.parse(each));
const clock = new BloomClock({ recent, secret: 'sixteen or more bytes', strict: true });
let isWanted = true;
const propagator = new BloomClockPropagator(clock, { fork, shouldSend: () => isWanted });
new NodeTracerProvider().register({ propagator });
for (const Instrumentation of [AmqplibInstrumentation, AwsInstrumentation, UndiciInstrumentation])
  new Instrumentation().enable();
const [amqplib, { SQS }, http] = ['amqplib', '@aws-sdk/client-sqs', 'node:http'].map(
  createRequire(import.meta.url),
);

async function urlOf(server) {
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  return `http://127.0.0.1:${server.address().port}`;
}
const connection = await amqplib.connect(`amqp://127.0.0.1:${port}`);
const channel = await connection.createConfirmChannel();
const { queue } = await channel.assertQueue('', { exclusive: true });
const standIn = sqsQueues();
const QueueUrl = await urlOf(standIn.server);
const credentials = { accessKeyId: 'test', secretAccessKey: 'test' };
const sqs = new SQS({
  endpoint: QueueUrl,
  region: 'us-east-1',
  defaultsMode: 'standard',
  credentials,
});
const echo = await urlOf(
  http.createServer((request, response) => response.end(request.headers['bloom-clock'])),
);

/** `carrierOf` gives the options for some headers, and `send` gives the header that arrives. */
const WIRES = {
  amqplib: {
    carrierOf: (headers) => ({ headers: { ...headers } }),
    async send(options) {
      channel.sendToQueue(queue, Buffer.from('v'), options);
      await channel.waitForConfirms();
      return (await channel.get(queue, { noAck: true })).properties.headers['bloom-clock'];
    },
  },
  sqs: {
    carrierOf: (headers) =>
      Object.fromEntries(
        Object.entries(headers).map(([name, StringValue]) => [
          name,
          { DataType: 'String', StringValue },
        ]),
      ),
    async send(MessageAttributes) {
      await sqs.sendMessage({ QueueUrl, MessageBody: 'v', MessageAttributes });
      return [...standIn.queueAt(QueueUrl)].at(-1).MessageAttributes['bloom-clock'].StringValue;
    },
  },
};

const inRequest = (work, headers = {}) =>
  context.with(propagation.extract(context.active(), headers), () =>
    work(requestClock(context.active()) ?? clock),
  );
const stranger = () => new BloomClock({ recent, secret: 'sixteen or more bytes' });
const stampOf = (header) => clock.extract({ 'bloom-clock': header });
const results = {};

for (const [name, { carrierOf, send }] of Object.entries(WIRES)) {
  const isKept = async (headers) => (await send(carrierOf(headers))) === headers['bloom-clock'];
  const [shared, reused, passedOn] = [carrierOf({}), [], stranger().send()];
  for (let i = 0; i < 3; i++)
    reused.push(await inRequest(async (own) => own.tick().compare(stampOf(await send(shared)))));
  results[name] = {
    reused,
    outbox: await inRequest(() => isKept(stranger().send())),
    proxy: await inRequest(() => isKept(passedOn), passedOn),
  };
  if (recent === 0) continue;
  results[name].published = await inRequest(async (own) => {
    const inner = own.fork();
    const all = [own, own, inner].map((each) => each.publish('orders', (stamp) => stamp()));
    own.merge(inner.now());
    return [await isKept(all[0]), await isKept(all[1]), await isKept(all[2])];
  });
}

const post = async (headers) => ({ 'bloom-clock': await (await fetch(echo, { headers })).text() });
const stored = stranger().send();
results.undici = {
  outbox: clock.extract(stored).compare(clock.extract(await inRequest(() => post(stored)))),
};
if (recent > 0) {
  const afterwards = (own, channel) => post(own.publish(channel, (stamp) => stamp()));
  const ways = {
    inside: (own, channel) => own.publish(channel, (stamp) => post(stamp())),
    afterwards,
    unstamped: (own, channel) => ((isWanted = false), afterwards(own, channel)),
  };
  for (const [name, way] of Object.entries(ways)) {
    const gate = new CausalityGate(clock, { channels: [name], store: memoryStore(), wait: 0 });
    results.undici[name] = await gate.handle(
      await inRequest((own) => way(own, name)),
      ({ status }) => status,
    );
  }
}

console.log(JSON.stringify(results));
sqs.destroy();
await connection.close();
