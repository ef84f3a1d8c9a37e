// The two brokers behind one interface. Each reader of a stream has a queue, which its replicas share.
import { AckPolicy, jetstream, jetstreamManager } from '@nats-io/jetstream';
import { headers, nanos } from '@nats-io/transport-node';
import amqplib from 'amqplib';

import { connectTo } from '../store/trial/broker.mjs';
import { consumeNats } from './consume-nats.mjs';
import { consumeRabbit } from './consume-rabbitmq.mjs';

/** @import { Arrival, BloomClock, CausalityGate } from 'bloom-clock' */
/** @import { Body } from './journal.mjs' */

/**
 * @typedef {object} Broker
 * @property {(stream: string, readers: string[]) => Promise<void>} declare
 * @property {(stream: string, body: Body, send: BloomClock['send']) => Promise<unknown>} publish
 * @property {(stream: string, reader: string, gate: CausalityGate, apply: Apply) => Promise<void>} consume
 * @property {() => Promise<void>} close
 *
 * @typedef {(body: Body, arrival: Arrival, message: object) => Promise<void>} Apply
 */

/** @type {(port: number) => Promise<Broker>} */
async function nats(port) {
  const connection = await connectTo(port);
  const [client, manager] = [jetstream(connection), await jetstreamManager(connection)];
  return {
    async declare(stream, readers) {
      await manager.streams.add({ name: stream, subjects: [stream] });
      await manager.streams.add({ name: `dead-${stream}`, subjects: [`dead-${stream}`] });
      const settings = { ack_policy: AckPolicy.Explicit, ack_wait: nanos(3000) };
      for (const reader of readers)
        await manager.consumers.add(stream, { durable_name: reader, ...settings });
    },
    publish: (stream, body, send) =>
      client.publish(stream, JSON.stringify(body), { headers: send(headers()) }),
    consume: async (stream, reader, gate, apply) =>
      consumeNats(
        await client.consumers.get(stream, reader),
        gate,
        (message, arrival) => apply(message.json(), arrival, message),
        (dead) =>
          client.publish(`dead-${stream}`, dead.data, { headers: dead.headers ?? headers() }),
      ),
    close: () => connection.close(),
  };
}

/** @type {(port: number) => Promise<Broker>} */
async function rabbitmq(port) {
  const connection = await amqplib.connect(`amqp://127.0.0.1:${port}`, { noDelay: true });
  const channel = await connection.createConfirmChannel();
  return {
    async declare(stream, readers) {
      await channel.assertExchange(stream, 'fanout');
      for (const reader of readers) {
        await channel.assertQueue(`${reader}.${stream}`);
        await channel.bindQueue(`${reader}.${stream}`, stream, '');
      }
    },
    publish: (stream, body, send) =>
      new Promise((resolve, reject) => {
        const options = { headers: send(), persistent: true };
        channel.publish(stream, '', Buffer.from(JSON.stringify(body)), options, (error) =>
          error ? reject(error) : resolve(undefined),
        );
      }),
    consume: (stream, reader, gate, apply) =>
      consumeRabbit(channel, `${reader}.${stream}`, gate, (message, arrival) =>
        apply(JSON.parse(`${message.content}`), arrival, message),
      ),
    close: () => connection.close(),
  };
}

export const BROKERS = { nats, rabbitmq };
