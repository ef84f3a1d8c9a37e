// The gate guide's consumers, each given more effects than it has room for, and only then their causes.
import { readFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';

import { SendMessageCommand, SQSClient } from '@aws-sdk/client-sqs';
import { AckPolicy, jetstream, jetstreamManager } from '@nats-io/jetstream';
import { headers, nanos } from '@nats-io/transport-node';
import amqplib from 'amqplib';
import { Kafka, logLevel, Partitioners } from 'kafkajs';
import { expect, onTestFinished, test, vi } from 'vitest';

import { BloomClock, CausalityGate, memoryStore } from '../../dist/index.js';
import { startRabbit, startServer } from '../../examples/pipeline/servers.mjs';
import { connectTo, startBroker, stopBroker } from '../../examples/store/trial/broker.mjs';
import { flowOn } from '../helpers/gates.js';
import { folderWith, importSample, sampleIn } from './samples.js';
import { sqsQueue } from './sqs-queue.js';
import { listen } from './wire.js';

const GUIDE = 'guides/gate.md';
const FLOWS = 24;
const clock = new BloomClock({ recent: 64, secret: 'sixteen or more bytes', strict: true });
const channels = ['orders', 'charges'];

test.each(['consume-nats.mjs', 'consume-rabbitmq.mjs'])(
  'the guide has %s as the example does',
  (name) => {
    const file = new URL(`../../examples/pipeline/${name}`, import.meta.url);
    expect(sampleIn(GUIDE, `// ${name}`).code).toBe(readFileSync(file, 'utf8'));
  },
);

/** Each gives `send(channel, body, headers)`, `consume(gate, apply)`, and `left()`, the messages that it still has. */
const BROKERS = {
  async nats() {
    const { consumeNats } = await importSample(GUIDE, '// consume-nats.mjs');
    const { server, port } = await startBroker(folderWith([]), -1);
    const connection = await connectTo(port);
    onTestFinished(async () => (await connection.close(), stopBroker(server)));
    const [client, manager] = [jetstream(connection), await jetstreamManager(connection)];
    await manager.streams.add({ name: 'all', subjects: channels });
    await manager.consumers.add('all', {
      durable_name: 'c',
      ack_policy: AckPolicy.Explicit,
      ack_wait: nanos(3000),
    });
    const consumer = await client.consumers.get('all', 'c');
    return {
      send: (channel, body, stamp) =>
        client.publish(channel, body, { headers: clock.inject(clock.extract(stamp), headers()) }),
      // It fails when the test closes its connection.
      consume: (gate, apply) =>
        void consumeNats(consumer, gate, (m, a) => apply(m.string(), a)).catch(() => {}),
      left: () => consumer.info().then((info) => info.num_pending + info.num_ack_pending),
    };
  },

  async rabbitmq() {
    const { consumeRabbit } = await importSample(GUIDE, '// consume-rabbitmq.mjs');
    const { port, stop } = await startRabbit(folderWith([]));
    const connection = await amqplib.connect(`amqp://127.0.0.1:${port}`);
    onTestFinished(async () => (await connection.close(), stop()));
    const [channel, reading] = [
      await connection.createConfirmChannel(),
      await connection.createConfirmChannel(),
    ];
    await channel.assertQueue('all');
    return {
      send: (_, body, stamp) => (
        channel.sendToQueue('all', Buffer.from(body), { headers: stamp }),
        channel.waitForConfirms()
      ),
      consume: (gate, apply) =>
        consumeRabbit(reading, 'all', gate, (m, a) => apply(`${m.content}`, a)),
      async left() {
        // Whatever was not acknowledged goes back to its queue.
        await reading.close().catch(() => {});
        const queues = await Promise.all(
          ['all', 'all.retry', 'all.dead'].map((name) => channel.checkQueue(name)),
        );
        return queues.reduce((sum, { messageCount }) => sum + messageCount, 0);
      },
    };
  },

  async sqs() {
    const { pollSqs } = await importSample(GUIDE, '// sqs.ts');
    const { server, messages } = sqsQueue();
    const QueueUrl = await listen(server);
    const credentials = { accessKeyId: 'test', secretAccessKey: 'test' };
    const client = new SQSClient({
      endpoint: QueueUrl,
      region: 'us-east-1',
      defaultsMode: 'standard',
      credentials,
      md5: false,
    });
    let isOver = false;
    const loops = [];
    onTestFinished(async () => ((isOver = true), await Promise.all(loops), client.destroy()));
    const loop = async (gate, apply) => {
      while (!isOver) await pollSqs(client, QueueUrl, gate, (m, a) => apply(m.Body, a));
    };
    return {
      send: (_, MessageBody, stamp) =>
        client.send(
          new SendMessageCommand(clock.inject(clock.extract(stamp), { QueueUrl, MessageBody })),
        ),
      consume: (...args) => void loops.push(loop(...args), loop(...args)),
      left: () => messages.size,
    };
  },

  async kafka() {
    const { consumeKafka } = await importSample(GUIDE, '// kafka.ts');
    // kcat starts librdkafka's mock cluster in place of the broker that it is given.
    const command = [
      'kcat',
      '-b',
      '127.0.0.1:1',
      '-X',
      'test.mock.num.brokers=1',
      '-P',
      '-t',
      'idle',
    ];
    const { found, stop } = await startServer(command, /replaced with (127\.0\.0\.1:\d+)/);
    const kafka = new Kafka({ brokers: [found[1]], logLevel: logLevel.NOTHING });
    const producer = kafka.producer({ createPartitioner: Partitioners.DefaultPartitioner });
    const consumer = kafka.consumer({ groupId: 'c', maxWaitTimeInMs: 100 });
    onTestFinished(async () => (await consumer.disconnect(), await producer.disconnect(), stop()));
    await producer.connect();
    const [last, committed] = [new Map(), new Map()];
    consumer.on(consumer.events.COMMIT_OFFSETS, ({ payload }) => {
      for (const { topic, partitions } of payload.topics)
        for (const { partition, offset } of partitions)
          committed.set(topic + partition, Number(offset));
    });
    return {
      async send(topic, value, stamp) {
        const [{ partition, baseOffset }] = await producer.send({
          topic,
          messages: [{ value, headers: stamp }],
        });
        last.set(topic + partition, Number(baseOffset) + 1);
      },
      async consume(gate, apply) {
        await consumer.subscribe({ topics: channels, fromBeginning: true });
        await consumeKafka(consumer, gate, (m, a) => apply(`${m.value}`, a));
      },
      left: () => [...last].filter(([key, end]) => committed.get(key) !== end).length,
    };
  },
};

test.each(Object.keys(BROKERS))('%s', { timeout: 180_000 }, async (name) => {
  const failures = vi.spyOn(console, 'error').mockImplementation(() => {});
  onTestFinished(() => vi.restoreAllMocks());
  const { send, consume, left } = await BROKERS[name]();
  const gate = new CausalityGate(clock, { channels, store: memoryStore(), wait: 120_000 });
  const handle = vi.spyOn(gate, 'handle');
  const flows = Array.from({ length: FLOWS }, () => flowOn(clock, ...channels));
  for (const [i, [, charge]] of flows.entries()) await send('charges', `charge ${i}`, charge);

  const [started, done] = [[], []];
  await consume(gate, async (body, { status }) => {
    const attempts = started.push(body) && started.filter((each) => each === body).length;
    if (body === 'order 3' && attempts === 1) throw new Error('It fails once');
    // This takes longer than the lease of NATS or SQS, so it would be delivered again without a renewal.
    if (body === 'order 5') await setTimeout(6000);
    done.push(`${body} ${status}`);
  });
  await expect
    .poll(() => handle.mock.settledResults.some(({ type }) => type === 'rejected'), {
      timeout: 60_000,
    })
    .toBe(true);
  for (const [i, [order]] of flows.entries()) await send('orders', `order ${i}`, order);

  await expect.poll(() => done.length, { timeout: 100_000 }).toBe(2 * FLOWS);
  const isInOrder = (_, i) =>
    done.slice(0, done.indexOf(`charge ${i} ready`)).includes(`order ${i} ready`);
  expect([flows.every(isInOrder), started.length, gate.counts.ready]).toEqual([
    true,
    2 * FLOWS + 1,
    2 * FLOWS + 1,
  ]);
  expect(failures.mock.calls).toEqual([[new Error('It fails once')]]);
  await expect.poll(left, { timeout: 20_000 }).toBe(0);
});
