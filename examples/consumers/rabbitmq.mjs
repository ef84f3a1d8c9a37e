// consume-rabbitmq.mjs
/** @import { ConfirmChannel, Message } from 'amqplib' */
/** @import { Arrival, CausalityGate } from 'bloom-clock' */

/**
 * @param {ConfirmChannel} channel
 * @param {string} queue It must exist.
 * @param {CausalityGate} gate
 * @param {(message: Message, arrival: Arrival) => unknown} apply
 */
export async function consumeRabbit(channel, queue, gate, apply) {
  const quorum = { 'x-queue-type': 'quorum' };
  await channel.assertQueue(`${queue}.dead`, { arguments: quorum });
  // After half a second here, a message goes to the back of its own queue.
  await channel.assertQueue(`${queue}.retry`, {
    messageTtl: 500,
    deadLetterExchange: '',
    deadLetterRoutingKey: queue,
    overflow: 'reject-publish',
    arguments: { ...quorum, 'x-dead-letter-strategy': 'at-least-once' },
  });

  /** @param {Message} message */
  async function handle(message) {
    const signal = AbortSignal.timeout(500);
    try {
      await gate.handle(message, (arrival) => apply(message, arrival), { signal });
    } catch (error) {
      if (error !== signal.reason) console.error(error);
      // The copy keeps the message's own header. A new stamp would make it wait for itself.
      const to = `${queue}.${Object(error).isPermanent ? 'dead' : 'retry'}`;
      const isCopied = await new Promise((resolve) =>
        channel.sendToQueue(to, message.content, message.properties, (failed) => resolve(!failed)),
      );
      if (!isCopied) return channel.nack(message);
    }
    channel.ack(message);
  }

  await channel.prefetch(10);
  // If the channel has closed, the broker delivers the message again.
  await channel.consume(queue, (message) => message && handle(message).catch(console.error));
}
