// What the pipeline's processes share: their clock, their broker and the journal.
import { randomUUID } from 'node:crypto';

import { BloomClock, CausalityGate, memoryStore } from 'bloom-clock';

import { BROKERS } from './brokers.mjs';
import { append } from './journal.mjs';

/** @import { Body, Line } from './journal.mjs' */

const { BROKER, BROKER_PORT, CLOCK_SECRET, JOURNAL = '', SKEW_MS = '0' } = process.env;

/** This clock is only forked. SKEW_MS stands for a machine whose wall clock is wrong. */
export const clock = new BloomClock({
  secret: CLOCK_SECRET,
  now: () => Date.now() + Number(SKEW_MS),
});

export const broker = await BROKERS[/** @type {keyof BROKERS} */ (BROKER)](Number(BROKER_PORT));

export const note = (/** @type {Line} */ line) => append(JOURNAL, line);

/** For a reader that need not wait. It still gives each message a fork. */
export const openGate = (/** @type {string[]} */ channels) =>
  new CausalityGate(clock, { channels, store: memoryStore(), wait: 0 });

/**
 * @param {BloomClock} request
 * @param {Omit<Body, 'id'>} fields
 */
export async function publish(request, fields) {
  const body = { id: randomUUID(), ...fields };
  await request.publish(body.stream, (send) => broker.publish(body.stream, body, send));
  note({ event: 'published', by: body.stream, body });
}
