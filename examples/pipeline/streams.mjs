// What the pipeline's processes share: their clock, and how they publish and read.
import { randomUUID } from 'node:crypto';

import { AckPolicy, jetstream, jetstreamManager } from '@nats-io/jetstream';
import { headers, nanos } from '@nats-io/transport-node';
import { BloomClock } from 'bloom-clock';

import { connectTo } from '../store/trial/broker.mjs';

/**
 * A message's body. `parent` is there so that a test can know the truth. The monitor never reads it.
 * @typedef {{ id: string, order: number, parent?: string }} Body
 */

const { BROKER_PORT, CLOCK_SECRET, SKEW_MS = '0' } = process.env;

/** This clock is only forked. SKEW_MS stands for a machine whose wall clock is wrong. */
export const clock = new BloomClock({
  recent: 64,
  secret: CLOCK_SECRET,
  maxDrift: 60_000,
  strict: true,
  now: () => Date.now() + Number(SKEW_MS),
});

export const connection = await connectTo(Number(BROKER_PORT));
const client = jetstream(connection);

/**
 * @param {string} stream
 * @param {BloomClock} request
 * @param {Omit<Body, 'id'>} fields
 */
export async function publish(stream, request, fields) {
  const body = JSON.stringify({ id: randomUUID(), ...fields });
  await client.publish(stream, body, { headers: request.send(headers()) });
}

/**
 * The messages of a stream. One that is not acknowledged within a second is delivered again.
 * @param {string} stream
 * @param {string} name the reader's, under which the broker keeps its place
 * @returns {Promise<AsyncIterable<import('@nats-io/jetstream').JsMsg>>}
 */
export async function read(stream, name) {
  const manager = await jetstreamManager(connection);
  const settings = { durable_name: name, ack_policy: AckPolicy.Explicit, ack_wait: nanos(1000) };
  await manager.consumers.add(stream, settings);
  return (await client.consumers.get(stream, name)).consume({ max_messages: 10 });
}
