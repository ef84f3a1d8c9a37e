// A gate's consumer for one RabbitMQ queue, on amqplib. docs/guides/gate.md explains its steps.
import { setMaxListeners } from 'node:events';
import { setTimeout } from 'node:timers/promises';

/** @import { Channel, ChannelModel, Message } from 'amqplib' */
/** @import { Arrival, CausalityGate } from 'bloom-clock' */

/**
 * Makes the queue, and `QUEUE.dead` for its dead letters.
 * @param {Channel} channel
 * @param {string} queue
 */
export async function declareQueue(channel, queue) {
  // Each restart counts as a delivery of every held message, and version 4 allows only 20 by default.
  const quorum = { 'x-queue-type': 'quorum', 'x-delivery-limit': 1_000_000 };
  await channel.assertQueue(`${queue}.dead`, { arguments: quorum });
  await channel.assertQueue(queue, {
    deadLetterExchange: '',
    deadLetterRoutingKey: `${queue}.dead`,
    overflow: 'reject-publish',
    arguments: { ...quorum, 'x-dead-letter-strategy': 'at-least-once' },
  });
}

/**
 * Resolves once it has stopped, because `stop` aborted or the gate was closed. It rejects if it cannot go on.
 * @param {ChannelModel} connection
 * @param {{ queue: string, gate: CausalityGate, stop: AbortSignal, hold?: number }} options
 * @param {(message: Message, arrival: Arrival) => unknown} apply
 */
export async function consumeRabbit(connection, { queue, gate, stop, hold = 2000 }, apply) {
  const setup = (await connection.createChannel()).on('error', () => {});
  await declareQueue(setup, queue);
  await setup.close();
  // The broker closes a channel at its `consumer_timeout`, for example, and takes its messages back.
  while ((await consumeOn(await connection.createChannel())) === 'lost' && !stop.aborted)
    console.error(`The channel for ${queue} was closed, so a new one is being opened`);

  /** @param {Channel} channel */
  async function consumeOn(channel) {
    const ending = new AbortController();
    const signal = AbortSignal.any([stop, ending.signal]);
    setMaxListeners(0, signal);
    channel.on('error', console.error).on('close', () => ending.abort('lost'));
    /** @type {Set<Promise<void>>} */
    const taken = new Set();

    /** @param {Message} message */
    async function handle(message) {
      const outcome = await settle(gate, message, (arrival) => apply(message, arrival), signal);
      if (outcome === 'acknowledge') channel.ack(message);
      else if (outcome === 'dead-letter') channel.nack(message, false, false);
      else ending.abort('left');
    }
    /** @param {Message | null} message */
    function take(message) {
      if (message === null)
        return ending.abort(new Error(`RabbitMQ cancelled the consumer of ${queue}`));
      // On a closed channel `ack` throws, and the broker delivers the message again.
      const handling = handle(message).catch(console.error);
      taken.add(handling);
      void handling.then(() => taken.delete(handling));
    }

    try {
      await channel.prefetch(hold);
      const { consumerTag } = await channel.consume(queue, take);
      while (await setTimeout(1000, true, { signal }).catch(() => false)) {
        // The messages of a replica that has left may be the causes of all that fills this one.
        for (let isMore = taken.size >= hold; isMore && !signal.aborted;) {
          const message = await channel.get(queue);
          if (message) take(message);
          isMore = message && message.fields.redelivered;
        }
      }
      await channel.cancel(consumerTag);
    } catch (error) {
      ending.abort(error);
    }
    await Promise.all(taken);
    await channel.close().catch(() => {});
    if (ending.signal.reason instanceof Error) throw ending.signal.reason;
    return ending.signal.reason;
  }
}

/** The pauses between attempts, in ms. They add up to far less than the gate's `wait`. */
const PAUSES = [200, 1000, 3000, 8000];

/**
 * Handles one message, and says what its broker must do with it.
 * @param {CausalityGate} gate
 * @param {object} message
 * @param {(arrival: Arrival) => unknown} handler
 * @param {AbortSignal} signal
 * @returns {Promise<'acknowledge' | 'dead-letter' | 'leave'>}
 */
async function settle(gate, message, handler, signal) {
  for (let attempt = 0; ; attempt++) {
    try {
      await gate.handle(message, handler, { signal });
      return 'acknowledge';
    } catch (error) {
      const { name, code } = Object(error);
      if (signal.aborted || (name === 'BloomClockError' && code === 'CLOSED')) return 'leave';
      console.error(error);
    }
    // If the store is down, the skip fails, and the attempts go on.
    const isLast = attempt >= PAUSES.length;
    if (isLast && (await gate.skip(message).then(() => true, console.error))) return 'dead-letter';
    await setTimeout(PAUSES[attempt] ?? 8000, undefined, { signal }).catch(() => {});
  }
}
