// What each broker does to a consumer that holds many messages, and that the example consumers survive.
import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { promisify } from 'node:util';

import amqplib from 'amqplib';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';

import { BloomClock, CausalityGate, memoryStore } from '../../dist/index.js';
import { addJob } from '../../examples/consumers/bullmq.mjs';
import { consumeKafka } from '../../examples/consumers/kafka.mjs';
import { consumeRabbit } from '../../examples/consumers/rabbitmq.mjs';
import { chainOn } from '../helpers/gates.js';
import { CLIENTS } from './consumers/clients.js';
import { BROKERS, openBroker } from './consumers/servers.js';

vi.setConfig({ testTimeout: 180_000, maxConcurrency: 30 });
vi.spyOn(console, 'error').mockImplementation(() => {});
const clock = new BloomClock({ secret: 'sixteen or more bytes' });
const until = (isReached) => vi.waitUntil(isReached, { timeout: 90_000 });
const range = (length) => Array.from({ length }, (_, i) => `${i}`);
const fail = () => Promise.reject(new Error('It fails'));

describe.concurrent.each(BROKERS)('%s', (name) => {
  let broker;
  beforeAll(async () => void (broker = await openBroker(name)));
  afterAll(() => broker.stop());

  /** A new queue with one row's chain, and a way to start replicas on it. */
  async function withChain(queue, length, client = broker) {
    const [store, done, chain] = [memoryStore(), [], chainOn(clock, length, queue)];
    const send = (i) => broker.send(queue, `${i}`, chain[i]);
    await broker.declare(queue);
    function start({
      apply = (body, { status }) => done.push(status === 'ready' && body),
      ...options
    } = {}) {
      const gate = new CausalityGate(clock, {
        channels: [queue],
        store,
        wait: 300_000,
        onError() {},
      });
      const [stopping, handle] = [new AbortController(), vi.spyOn(gate, 'handle')];
      const ended = client.consume([queue], { gate, stop: stopping.signal, ...options }, apply);
      return { gate, handle, ended, stop: () => (stopping.abort(), ended) };
    }
    return {
      start,
      send,
      done,
      sendAll: async (from = 0) => {
        for (let i = from; i < length; i++) await send(i);
      },
    };
  }

  test.skipIf(name === 'Kafka')(
    'a replica that is full still takes what another leaves',
    async () => {
      const { start, sendAll, done } = await withChain('full', 400);
      await sendAll();
      // NATS limits the replicas together, and the others limit each.
      const hold = name === 'NATS' ? 60 : 150;
      const first = start({ hold, name: 'first', apply: fail });
      await until(() => first.gate.waiting >= hold - 1);
      const second = start({ hold, name: 'second' });
      await (name === 'NATS' ? setTimeout(500) : until(() => second.gate.waiting >= hold));
      await first.stop();
      const began = Date.now();
      await until(() => done.length >= 400);
      await second.stop();
      expect(done).toEqual(range(400));
      // To take one more each second would take minutes.
      expect(Date.now() - began).toBeLessThan(60_000);
    },
  );

  test('a handler that outlasts the lease runs once, and so do the messages that it holds up', async () => {
    const { start, sendAll, done } = await withChain('slow', 5);
    await sendAll();
    const apply = (body) => setTimeout(body === '0' ? 18_000 : 0).then(() => done.push(body));
    const replicas = (name === 'Kafka' ? ['only'] : ['first', 'second']).map((each) =>
      start({ apply, name: each }),
    );
    await until(() => done.length >= 5);
    await setTimeout(1500);
    await Promise.all(replicas.map(({ stop }) => stop()));
    expect([done, replicas.flatMap(({ handle }) => handle.mock.calls).length]).toEqual([
      range(5),
      5,
    ]);
  });

  test('closing the gate stops the consumer, and loses no held message', async () => {
    const { start, send, sendAll, done } = await withChain('closed', 6);
    const restarts = name === 'RabbitMQ' ? 25 : 1;
    // On Kafka a cause must not lie behind its effects, so there the first message fails instead.
    await sendAll(name === 'Kafka' ? 0 : 1);
    for (let i = 0; i < restarts; i++) {
      const { gate, handle, ended } = start({ apply: fail });
      await until(() => handle.mock.calls.length >= (name === 'Kafka' ? 1 : 5));
      await gate.close();
      await ended;
    }
    if (name !== 'Kafka') await send(0);
    const { stop } = start();
    await until(() => done.length >= 6);
    await stop();
    expect(done).toEqual(range(6));
  });

  test.skipIf(/Kafka|BullMQ/.test(name))(
    'a consumer whose queue is taken away says so',
    async () => {
      // RabbitMQ may close the whole connection of a consumer whose queue is being deleted.
      const client = name === 'RabbitMQ' ? await CLIENTS[name](broker.port) : broker;
      const { start, sendAll, done } = await withChain('gone', 1, client);
      const ended = start().ended.catch((error) => error);
      await sendAll();
      await until(() => done.length >= 1);
      await broker.destroy('gone');
      expect(await ended).toBeInstanceOf(Error);
      if (client !== broker) await client.close().catch(() => {});
    },
  );

  test.runIf(name === 'RabbitMQ')(
    'a channel that the broker closes, or a consumer that it cancels, leaves no stale copies',
    async () => {
      const { start, send, sendAll, done } = await withChain('lost', 50);
      await sendAll(1);
      const created = vi.spyOn(broker.connection, 'createChannel');
      const { gate, handle, stop } = start();
      await until(() => gate.waiting === 49);
      const { consumerTag } = handle.mock.calls[0][0].fields;
      const { value: channel } = created.mock.settledResults.find(({ value }) =>
        value?.consumers?.has(consumerTag),
      );
      channel.ack({ fields: { deliveryTag: 1e6 } });
      await until(() => handle.mock.calls.length === 98);
      // This is what a client sees of version 4.3's timeout.
      const next = handle.mock.calls[97][0].fields.consumerTag;
      created.mock.settledResults
        .find(({ value }) => value?.consumers?.has(next))
        .value.consumers.get(next)(null);
      await until(() => handle.mock.calls.length === 147);
      await send(0);
      await until(() => done.length >= 50);
      await stop();
      expect(done).toEqual(range(50));
    },
  );

  test.runIf(name === 'BullMQ')('a job that is dropped as a duplicate is no cause', async () => {
    for (const options of [{ jobId: 'same' }, { deduplication: { id: 'same' } }]) {
      const add = (request) =>
        request.publish('a', (send) =>
          addJob(broker.queueOf('twice'), { body: '', headers: send() }, options),
        );
      const request = clock.fork();
      const { sum } = request.now();
      await add(clock.fork());
      await expect(add(request)).rejects.toThrow(/duplicate/);
      expect(request.now().sum).toBe(sum);
    }
  });

  test.runIf(name === 'RabbitMQ')('a consumer that the broker refuses says so', async () => {
    const connection = await amqplib.connect(`amqp://127.0.0.1:${broker.port}`);
    const createChannel = async () => {
      const channel = await connection.createChannel();
      const consume = channel.consume.bind(channel);
      return Object.assign(channel, { consume: (_, take) => consume('no such queue', take) });
    };
    const options = { queue: 'refused', stop: new AbortController().signal };
    await expect(consumeRabbit({ createChannel }, options, fail)).rejects.toThrow(/NOT_FOUND/);
    await connection.close();
  });

  test.runIf(name === 'NATS')(
    'it takes an operator’s settings, and a dead letter of the greatest size',
    async () => {
      const { start, sendAll, done } = await withChain('edited', 30);
      const { manager, connection } = broker;
      await manager.streams.add({
        name: 'edited-g-dead',
        subjects: ['edited-g-dead'],
        max_msgs: 99,
      });
      await manager.consumers.add('edited', {
        durable_name: 'g',
        ack_policy: 'explicit',
        max_batch: 10,
        max_deliver: 2,
      });
      await sendAll();
      await connection.request('edited', new Uint8Array(connection.info.max_payload - 20));
      const { gate, stop } = start({
        apply: (body) => (body.length > 9 ? fail() : done.push(body)),
      });
      const busy = setInterval(() => gate.handle({}, () => {}), 100);
      await until(async () => (await manager.streams.info('edited-g-dead')).state.messages === 1);
      clearInterval(busy);
      await stop();
      expect([
        done,
        (await manager.streams.getMessage('edited-g-dead', { seq: 1 })).subject,
      ]).toEqual([range(30), 'edited-g-dead.edited']);
      expect((await manager.consumers.info('edited', 'g')).config.max_deliver).toBe(-1);
    },
  );

  test.runIf(name === 'BullMQ')('nor is one whose duplicate is gone, within the ttl', async () => {
    const queue = broker.queueOf('throttled');
    const add = (deduplication) =>
      addJob(queue, { body: '', headers: clock.send() }, { deduplication, removeOnComplete: true });
    const { start } = await withChain('throttled', 0);
    await add({ id: 'same', ttl: 600_000 });
    const { gate, stop } = start();
    await until(
      async () => gate.counts['no-channel'] === 1 && (await broker.left('throttled')) === 0,
    );
    await stop();
    await expect(add({ id: 'same', ttl: 600_000 })).rejects.toThrow(/duplicate/);
    await expect(add({ id: 'other', ttl: 1, replace: true })).rejects.toThrow(/replace/);
  });

  test.runIf(name === 'BullMQ')('it does not start under a global concurrency', async () => {
    await broker.queueOf('limited').setGlobalConcurrency(5);
    await expect((await withChain('limited', 0)).start().ended).rejects.toThrow(
      /global concurrency/,
    );
  });

  test.runIf(name === 'Kafka')('it does not start without a topic for dead letters', async () => {
    // The stand-in makes any topic that it is asked about.
    const kafka = Object.create(broker.kafka);
    kafka.admin = () => Object.assign(broker.kafka.admin(), { fetchTopicMetadata: fail });
    const options = { topics: ['a'], group: 'g', stop: new AbortController().signal };
    await expect(consumeKafka(kafka, options, fail)).rejects.toThrow(/must exist: a\.g\.dead/);
  });

  test.runIf(name === 'SQS')(
    'it outlasts a request that hangs, and renewals that fail',
    async () => {
      const { start, send, done } = await withChain('faulty', 2);
      const queue = broker.queueOf('faulty');
      await send(1);
      const passing = { SenderFault: false, Code: 'InternalError' };
      Object.assign(queue, {
        hangs: 1,
        faults: [passing, null, { SenderFault: true, Code: 'InvalidParameterValue' }],
      });
      const { gate, handle, stop } = start();
      // The message that could be hidden no longer comes again, and its first copy has been let go.
      await until(() => handle.mock.calls.length === 2);
      expect([gate.waiting, queue.faults]).toEqual([1, []]);
      await send(0);
      await until(() => done.length >= 2);
      await stop();
      expect(done).toEqual(range(2));
    },
  );

  test.runIf(name === 'SQS')(
    'a FIFO group runs in turn, and the user’s attributes arrive',
    async () => {
      const { start } = await withChain('one.fifo', 0);
      for (const body of range(3)) await broker.send('one.fifo', body, { tenant: 'a' });
      const seen = [];
      const note = (body, _, { MessageAttributes }) =>
        seen.push(body + MessageAttributes.tenant.StringValue);
      const first = start({ apply: (...args) => note(...args) && fail() });
      await until(() => seen.length > 0);
      await first.stop();
      const failed = seen.splice(0);
      const second = start({ apply: note });
      await until(() => seen.length >= 3);
      await second.stop();
      expect([new Set(failed), seen]).toEqual([new Set(['0a']), ['0a', '1a', '2a']]);
    },
  );
});

test.concurrent.for(['Kafka', 'SQS'])(
  'a dead letter keeps its stamp under OpenTelemetry: %s',
  async (name, { onTestFinished }) => {
    const broker = await openBroker(name);
    onTestFinished(() => broker.stop());
    const program = join(import.meta.dirname, 'traced-dead-letter.js');
    const { stdout } = await promisify(execFile)(process.execPath, [
      program,
      name,
      `${broker.port}`,
    ]);
    const { header, isMerged } = JSON.parse(stdout);
    const letters = await broker.dead('orders');
    expect([
      isMerged,
      letters.map(({ message }) => new BloomClock().extract(message).text),
    ]).toEqual([true, [header]]);
  },
);
