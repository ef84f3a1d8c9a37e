// consume-nats.mjs
/** @import { Consumer, JsMsg } from '@nats-io/jetstream' */
/** @import { Arrival, CausalityGate } from 'bloom-clock' */

/**
 * @param {Consumer} consumer Its `ack_wait` must be over a second.
 * @param {CausalityGate} gate
 * @param {(message: JsMsg, arrival: Arrival) => unknown} apply
 * @param {(message: JsMsg) => Promise<unknown>} deadLetter Stores a message, with its headers.
 */
export async function consumeNats(consumer, gate, apply, deadLetter) {
  /** @param {JsMsg} message */
  async function handle(message) {
    const lease = setInterval(() => message.working(), 500);
    const signal = AbortSignal.timeout(500);
    try {
      await gate.handle(message, (arrival) => apply(message, arrival), { signal });
      message.ack();
    } catch (error) {
      if (error !== signal.reason) console.error(error);
      // NATS sends redeliveries before new messages. Unless the pause grows, they could keep a cause out.
      if (!Object(error).isPermanent) return message.nak(500 * message.info.deliveryCount);
      await deadLetter(message);
      message.term();
    } finally {
      clearInterval(lease);
    }
  }

  // A worker asks for a message only when it is free, so none waits in a buffer without a lease.
  async function work() {
    for (;;) {
      const message = await consumer.next();
      if (message) await handle(message);
    }
  }
  await Promise.all(Array.from({ length: 10 }, work));
}
