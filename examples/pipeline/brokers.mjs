// The two brokers behind one interface. Each reader of a stream has a queue, which its replicas share.
import { jetstream, jetstreamManager } from '@nats-io/jetstream';
import { headers } from '@nats-io/transport-node';
import amqplib from 'amqplib';

import { consumeNats } from '../consumers/nats.mjs';
import { consumeRabbit, declareQueue } from '../consumers/rabbitmq.mjs';
import { connectTo } from '../store/trial/broker.mjs';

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

/** The pipeline kills its processes, so none ever stops cleanly. */
const stop = new AbortController().signal;

/** @type {(port: number) => Promise<Broker>} */
async function nats(port) {
  const connection = await connectTo(port);
  const [client, manager] = [jetstream(connection), await jetstreamManager(connection)];
  return {
    // Each reader makes its own consumer, which starts at the stream's first message.
    declare: async (stream) =>
      void (await manager.streams.add({ name: stream, subjects: [stream] })),
    publish: (stream, body, send) =>
      client.publish(stream, JSON.stringify(body), { headers: send(headers()) }),
    consume: (stream, group, gate, apply) =>
      consumeNats(connection, { stream, group, gate, stop }, (message, arrival) =>
        apply(message.json(), arrival, message),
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
        await declareQueue(channel, `${reader}.${stream}`);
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
      consumeRabbit(connection, { queue: `${reader}.${stream}`, gate, stop }, (message, arrival) =>
        apply(JSON.parse(`${message.content}`), arrival, message),
      ),
    close: () => connection.close(),
  };
}

export const BROKERS = { nats, rabbitmq };
