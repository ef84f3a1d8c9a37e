// Each broker's client behind one interface, for the tests and for their replicas. A queue has the name of
// its channel. `consume` runs the example's consumer, and `apply` is given a body and an arrival.
import { SQS } from '@aws-sdk/client-sqs';
import { jetstream, jetstreamManager } from '@nats-io/jetstream';
import { headers as natsHeaders } from '@nats-io/transport-node';
import amqplib from 'amqplib';
import { Queue } from 'bullmq';
import { Kafka, logLevel } from 'kafkajs';
import { createClient } from 'redis';

import { addJob, consumeBull } from '../../../examples/consumers/bullmq.mjs';
import { consumeKafka } from '../../../examples/consumers/kafka.mjs';
import { consumeNats } from '../../../examples/consumers/nats.mjs';
import { consumeRabbit, declareQueue } from '../../../examples/consumers/rabbitmq.mjs';
import { consumeStream } from '../../../examples/consumers/redis-streams.mjs';
import { consumeSqs } from '../../../examples/consumers/sqs.mjs';
import { connectTo } from '../../../examples/store/trial/broker.mjs';

process.env.KAFKAJS_NO_PARTITIONER_WARNING = '1';
const group = 'g';
const ROWS = ['busy', 'calm', 'stuck', 'unrelated'];
const each = (consume) => (queues, options, apply) =>
  Promise.all(queues.map((queue) => consume(queue, options, apply)));

export const CLIENTS = {
  async RabbitMQ(port) {
    const connection = await amqplib.connect(`amqp://127.0.0.1:${port}`, { noDelay: true });
    const channel = await connection.on('error', () => {}).createConfirmChannel();
    return {
      connection,
      declare: (queue) => declareQueue(channel, queue),
      send(queue, body, headers) {
        channel.sendToQueue(queue, Buffer.from(body), { headers, persistent: true });
        return channel.waitForConfirms();
      },
      consume: each((queue, options, apply) =>
        consumeRabbit(connection, { queue, ...options }, (m, a) => apply(`${m.content}`, a)),
      ),
      async dead(queue) {
        const letters = [];
        for (let m; (m = await channel.get(`${queue}.dead`));)
          letters.push({ body: `${m.content}`, message: m });
        return letters;
      },
      left: async (queue) => (await channel.checkQueue(queue)).messageCount,
      destroy: (queue) => channel.deleteQueue(queue),
      close: () => connection.close(),
    };
  },

  async NATS(port) {
    const connection = await connectTo(port);
    const [client, manager] = [jetstream(connection), await jetstreamManager(connection)];
    return {
      connection,
      manager,
      declare: (name) => manager.streams.add({ name, subjects: [name] }),
      send(stream, body, stamp = {}) {
        const headers = natsHeaders();
        for (const [name, value] of Object.entries(stamp)) headers.set(name, value);
        return client.publish(stream, body, {
          headers,
          msgID: body,
          expect: { streamName: stream },
        });
      },
      consume: each((stream, options, apply) =>
        consumeNats(connection, { stream, group, ...options }, (m, a) => apply(m.string(), a)),
      ),
      async dead(stream) {
        const name = `${stream}-${group}-dead`;
        const { messages: length } = (await manager.streams.info(name)).state;
        const stored = Array.from({ length }, (_, i) =>
          manager.streams.getMessage(name, { seq: i + 1 }),
        );
        return (await Promise.all(stored)).map((m) => ({ body: m.string(), message: m.header }));
      },
      left: (stream) =>
        manager.consumers.info(stream, group).then((i) => i.num_pending + i.num_ack_pending),
      destroy: (stream) => manager.consumers.delete(stream, group),
      close: () => connection.close(),
    };
  },

  async BullMQ(port) {
    const [connection, queues] = [{ host: '127.0.0.1', port }, {}];
    const queueOf = (name) =>
      (queues[name] ??= new Queue(name, { connection }).on('error', () => {}));
    return {
      queueOf,
      declare() {},
      send: (queue, body, headers) => addJob(queueOf(queue), { body, headers }, { attempts: 3 }),
      consume: each((queue, options, apply) =>
        consumeBull(connection, { queue, ...options }, (job, a) => apply(job.data.body, a)),
      ),
      dead: async (queue) =>
        (await queueOf(queue).getFailed()).map(({ data }) => ({
          body: data.body,
          message: data.headers,
        })),
      left: (queue) => queueOf(queue).getJobCountByTypes('waiting', 'active', 'delayed'),
      close: () => Promise.all(Object.values(queues).map((queue) => queue.close())),
    };
  },

  async 'Redis Streams'(port) {
    const redis = await createClient({ socket: { host: '127.0.0.1', port } })
      .on('error', () => {})
      .connect();
    return {
      declare() {},
      send: (stream, body, headers) => redis.xAdd(stream, '*', { body, ...headers }),
      consume: each((stream, options, apply) =>
        consumeStream(redis, { stream, group, ...options }, ({ message }, a) =>
          apply(message.body, a),
        ),
      ),
      dead: async (stream) =>
        (await redis.xRange(`${stream}:${group}:dead`, '-', '+')).map(({ message }) => ({
          body: message.body,
          message,
        })),
      left: async (stream) => (await redis.xPending(stream, group)).pending,
      destroy: (stream) => redis.xGroupDestroy(stream, group),
      close: () => redis.close(),
    };
  },

  async SQS(port, standIn) {
    const endpoint = `http://127.0.0.1:${port}`;
    const credentials = { accessKeyId: 'test', secretAccessKey: 'test' };
    const sqs = new SQS({ endpoint, region: 'us-east-1', defaultsMode: 'standard', credentials });
    const queueOf = (name) => standIn.queueAt(`${endpoint}/${name}`);
    return {
      queueOf,
      declare() {},
      send(queue, MessageBody, headers = {}) {
        const attributes = Object.entries(headers).map(([name, StringValue]) => [
          name,
          { DataType: 'String', StringValue },
        ]);
        const fifo = queue.endsWith('.fifo') && { MessageGroupId: 'one' };
        return sqs.sendMessage({
          QueueUrl: `${endpoint}/${queue}`,
          MessageBody,
          MessageAttributes: Object.fromEntries(attributes),
          ...fifo,
        });
      },
      consume: each((queue, options, apply) =>
        consumeSqs(
          sqs,
          { url: `${endpoint}/${queue}`, deadUrl: `${endpoint}/dead-${queue}`, ...options },
          (m, a) => apply(m.Body, a, m),
        ),
      ),
      dead: (queue) =>
        [...queueOf(`dead-${queue}`)].map(({ Body, MessageAttributes }) => ({
          body: Body,
          message: { Body, MessageAttributes },
        })),
      left: (queue) => queueOf(queue).size,
      destroy: (queue) => (queueOf(queue).isDeleted = true),
      close: () => sqs.destroy(),
    };
  },

  async Kafka(port) {
    const kafka = new Kafka({ brokers: [`127.0.0.1:${port}`], logLevel: logLevel.NOTHING });
    const producer = kafka.producer();
    await producer.connect();
    return {
      kafka,
      declare() {},
      // A held message blocks its partition, so each row of the trial has its own.
      send: (topic, value, headers) =>
        producer.send({
          topic,
          messages: [{ value, headers, partition: Math.max(0, ROWS.indexOf(value.split(' ')[0])) }],
        }),
      async consume(topics, options, apply) {
        const settings = { topics, group: topics.join('-'), ...options };
        // Unlike Kafka, the stand-in refuses a member that asks for its partitions after the leader has.
        await consumeKafka(kafka, settings, (m, a) => apply(`${m.value}`, a)).catch((error) =>
          (error.cause ?? error).type === 'INVALID_REQUEST'
            ? this.consume(topics, options, apply)
            : Promise.reject(error),
        );
      },
      close: () => producer.disconnect(),
    };
  },
};
