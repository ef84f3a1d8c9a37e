// A gate's consumer for one RabbitMQ queue, on amqplib. See docs/guides/gate.md.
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
  // At its `consumer_timeout` the broker takes the messages back. It closes the channel, or from version 4.3
  // on cancels the consumer. If the queue has gone instead, the next `consume` is refused.
  while ((await consumeOn(await connection.createChannel())) === 'lost' && !stop.aborted)
    console.error(`The consumer of ${queue} was ended, so a new one is being started`);

  /** @param {Channel} channel */
  async function consumeOn(channel) {
    const ending = new AbortController();
    const signal = AbortSignal.any([stop, ending.signal]);
    channel.on('error', console.error).on('close', () => ending.abort('lost'));
    /** @type {Set<Promise<void>>} */
    const taken = new Set();
    let redeliveries = 0;

    /** @param {Message} message */
    async function handle(message) {
      const outcome = await gate.settle(message, (arrival) => apply(message, arrival), { signal });
      if (outcome === 'acknowledge') channel.ack(message);
      else if (outcome === 'dead-letter') channel.nack(message, false, false);
      else ending.abort('left');
    }
    /** @param {Message | null} message */
    function take(message) {
      if (message === null) return ending.abort('lost');
      redeliveries += Number(message.fields.redelivered);
      // On a closed channel `ack` throws, and the broker delivers the message again.
      const handling = handle(message).catch(console.error);
      taken.add(handling);
      void handling.then(() => taken.delete(handling));
    }

    /** @param {number} count */
    async function subscribe(count) {
      await channel.prefetch(count);
      return (await channel.consume(queue, take)).consumerTag;
    }

    // A refusal closes the channel too, but trying again would not help.
    const tag = await subscribe(hold);
    try {
      while (await setTimeout(1000, true, { signal }).catch(() => false)) {
        // The messages of a replica that has left may be the causes of all that fills this one. A brief second
        // consumer takes them, since OpenTelemetry gives no context to a message from `channel.get`.
        for (let count = 1, isMore = taken.size >= hold; isMore && !signal.aborted; count *= 2) {
          const before = redeliveries;
          const extra = await subscribe(Math.min(count, hold));
          await setTimeout(100);
          await channel.cancel(extra);
          isMore = redeliveries > before;
        }
      }
      await channel.cancel(tag);
    } catch (error) {
      ending.abort(error);
    }
    await Promise.all(taken);
    await channel.close().catch(() => {});
    if (ending.signal.reason instanceof Error) throw ending.signal.reason;
    return ending.signal.reason;
  }
}
