// A gate's consumer for one NATS JetStream stream. docs/guides/gate.md explains its steps.
import { once, setMaxListeners } from 'node:events';
import { setTimeout } from 'node:timers/promises';

import { AckPolicy, jetstream, jetstreamManager } from '@nats-io/jetstream';
import { headers, nanos } from '@nats-io/transport-node';

/** @import { JsMsg } from '@nats-io/jetstream' */
/** @import { NatsConnection } from '@nats-io/transport-node' */
/** @import { Arrival, CausalityGate } from 'bloom-clock' */

/** A killed replica's messages come back only after this, so keep it far below the gate's `wait`. */
const ACK_WAIT_MS = 10_000;

/**
 * Resolves once it has stopped, because `stop` aborted or the gate was closed. It rejects if it cannot go on.
 * Dead letters go to the stream `STREAM-GROUP-dead`. `hold` is for all the replicas together.
 * @param {NatsConnection} connection
 * @param {{ stream: string, group: string, gate: CausalityGate, stop: AbortSignal, hold?: number }} options
 * @param {(message: JsMsg, arrival: Arrival) => unknown} apply
 */
export async function consumeNats(connection, { stream, group, gate, stop, hold = 10_000 }, apply) {
  const [client, manager] = [jetstream(connection), await jetstreamManager(connection)];
  const dead = `${stream}-${group}-dead`;
  await manager.streams.add({ name: dead, subjects: [dead] });
  await manager.consumers.add(stream, {
    durable_name: group,
    ack_policy: AckPolicy.Explicit,
    ack_wait: nanos(ACK_WAIT_MS),
    // Redeliveries come even when this many are pending.
    max_ack_pending: hold,
    max_deliver: -1,
  });

  const ending = new AbortController();
  const signal = AbortSignal.any([stop, ending.signal]);
  setMaxListeners(0, signal);
  /** @type {Map<JsMsg, Promise<unknown>>} */
  const taken = new Map();
  /** @type {JsMsg[]} */
  const left = [];

  /** @param {JsMsg} message */
  async function handle(message) {
    const outcome = await settle(gate, message, (arrival) => apply(message, arrival), signal);
    if (outcome === 'leave') return (left.push(message), ending.abort('left'));
    if (outcome === 'dead-letter') {
      const copy = headers();
      // NATS's own headers would get the copy refused, or get it or its replay dropped as a duplicate.
      for (const [name, values] of message.headers ?? [])
        if (!/^nats-/i.test(name)) for (const value of values) copy.append(name, value);
      copy.set('original-subject', message.subject);
      await client.publish(dead, message.data, { headers: copy });
    }
    message.ack();
  }

  const consumer = await client.consumers.get(stream, group);
  const messages = await consumer.consume({
    abort_on_missing_resource: true,
    callback(message) {
      // After a failure here, the message is no longer renewed, and so it comes again.
      const handling = handle(message).catch(console.error);
      taken.set(
        message,
        handling.then(() => taken.delete(message)),
      );
    },
  });
  for (const closed of [messages.closed(), connection.closed()])
    void closed.then((error) =>
      ending.abort(error ?? new Error(`NATS has stopped sending ${stream}`)),
    );
  const renewing = setInterval(() => {
    if (!connection.isClosed()) for (const message of taken.keys()) message.working();
  }, ACK_WAIT_MS / 4);

  if (!signal.aborted) await once(signal, 'abort');
  const { reason } = ending.signal;
  await messages.close();
  await Promise.all(taken.values());
  clearInterval(renewing);
  if (reason instanceof Error) throw reason;
  // This makes the server drop this replica's last request, to which it would send what is given back.
  await consumer.info();
  for (const message of left) message.nak();
  await connection.flush();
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
