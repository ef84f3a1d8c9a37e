// What each broker does to a consumer that holds many messages, and that the example consumers survive.
import { readFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';

import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';

import { BloomClock, CausalityGate, memoryStore } from '../../dist/index.js';
import { addJob } from '../../examples/consumers/bullmq.mjs';
import { chainOn } from '../helpers/gates.js';
import { BROKERS, openBroker } from './consumers/servers.js';
import { sampleIn } from './samples.js';

vi.setConfig({ testTimeout: 180_000, maxConcurrency: 30 });
vi.spyOn(console, 'error').mockImplementation(() => {});
const clock = new BloomClock({ recent: 64, secret: 'sixteen or more bytes', strict: true });
const until = (isReached) => vi.waitUntil(isReached, { timeout: 90_000 });
const range = (length) => Array.from({ length }, (_, i) => `${i}`);
const fail = () => Promise.reject(new Error('It fails'));

test.each(['rabbitmq', 'nats', 'bullmq', 'redis-streams', 'sqs'])(
  '%s.mjs has the guide’s steps',
  (name) => {
    const file = readFileSync(
      new URL(`../../examples/consumers/${name}.mjs`, import.meta.url),
      'utf8',
    );
    expect(file).toContain(sampleIn('guides/gate.md', 'async function settle').code);
  },
);

describe.concurrent.each(BROKERS)('%s', (name) => {
  let broker;
  beforeAll(async () => void (broker = await openBroker(name)));
  afterAll(() => broker.stop());

  /** A new queue with one row's chain, and a way to start replicas on it. */
  async function withChain(queue, length) {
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
        concurrency: 10,
      });
      const [stopping, handle] = [new AbortController(), vi.spyOn(gate, 'handle')];
      const ended = broker.consume([queue], { gate, stop: stopping.signal, ...options }, apply);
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
      const { start, sendAll, done } = await withChain('gone', 1);
      const ended = start().ended.catch((error) => error);
      await sendAll();
      await until(() => done.length >= 1);
      await broker.destroy('gone');
      expect(await ended).toBeInstanceOf(Error);
    },
  );

  test.runIf(name === 'RabbitMQ')(
    'a channel that the broker closes leaves no stale copies',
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
      await add(clock.fork());
      await expect(add(request)).rejects.toThrow(/duplicate/);
      expect(request.now().sum).toBe(0);
    }
  });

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
