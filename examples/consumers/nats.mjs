// A gate's consumer for one NATS JetStream stream. See docs/guides/gate.md.
import { once } from 'node:events';

import { AckPolicy, jetstream, jetstreamManager } from '@nats-io/jetstream';
import { headers, nanos } from '@nats-io/transport-node';

/** @import { JsMsg } from '@nats-io/jetstream' */
/** @import { NatsConnection } from '@nats-io/transport-node' */
/** @import { Arrival, CausalityGate } from 'bloom-clock' */

/** A killed replica's messages come back only after this, so keep it far below the gate's `wait`. */
const ACK_WAIT_MS = 10_000;

/** @param {unknown} error */
function ifMissing(error) {
  if (Object(error).status !== 404) throw error;
  return undefined;
}

/**
 * Resolves once it has stopped, because `stop` aborted or the gate was closed. It rejects if it cannot go on.
 * `hold` is for all the replicas together. Dead letters go to the stream `STREAM-GROUP-dead`, under that
 * name, a dot and their own subject.
 * @param {NatsConnection} connection
 * @param {{ stream: string, group: string, gate: CausalityGate, stop: AbortSignal, hold?: number }} options
 * @param {(message: JsMsg, arrival: Arrival) => unknown} apply
 */
export async function consumeNats(connection, { stream, group, gate, stop, hold = 10_000 }, apply) {
  const [client, manager] = [jetstream(connection), await jetstreamManager(connection)];
  const dead = `${stream}-${group}-dead`;
  // An operator may have changed the stream or the consumer, so both are only made or amended.
  const subjects = (await manager.streams.info(dead).catch(ifMissing))?.config.subjects;
  if (subjects === undefined) await manager.streams.add({ name: dead, subjects: [`${dead}.>`] });
  else if (!subjects.includes(`${dead}.>`))
    await manager.streams.update(dead, { subjects: [...subjects, `${dead}.>`] });
  // Redeliveries come even when `max_ack_pending` messages are pending.
  const settings = { ack_wait: nanos(ACK_WAIT_MS), max_ack_pending: hold, max_deliver: -1 };
  const { config } = (await manager.consumers.info(stream, group).catch(ifMissing))
    ? await manager.consumers.update(stream, group, settings)
    : await manager.consumers.add(stream, {
        durable_name: group,
        ack_policy: AckPolicy.Explicit,
        ...settings,
      });
  if (config.ack_policy !== AckPolicy.Explicit)
    throw new Error(`The ack_policy of ${group} must be explicit, or a held message could be lost`);

  const ending = new AbortController();
  const signal = AbortSignal.any([stop, ending.signal]);
  /** @type {Map<JsMsg, Promise<unknown>>} */
  const taken = new Map();
  /** @type {JsMsg[]} */
  const left = [];

  /** @param {JsMsg} message */
  async function handle(message) {
    const outcome = await gate.settle(message, (arrival) => apply(message, arrival), { signal });
    if (outcome === 'leave') return (left.push(message), ending.abort('left'));
    if (outcome === 'dead-letter') {
      const copy = headers();
      // NATS's own headers would get the copy refused, or get it or its replay dropped as a duplicate.
      for (const [name, values] of message.headers ?? [])
        if (!/^nats-/i.test(name)) for (const value of values) copy.append(name, value);
      // It gains no header, which could take it past the server's `max_payload`.
      await client.publish(`${dead}.${message.subject}`, message.data, { headers: copy });
    }
    message.ack();
  }

  const consumer = await client.consumers.get(stream, group);
  const messages = await consumer.consume({
    abort_on_missing_resource: true,
    // The server ignores a request for more than its `max_request_batch`.
    max_messages: Math.min(100, config.max_batch || 100),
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
