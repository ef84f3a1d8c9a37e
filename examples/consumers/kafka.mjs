// A gate's consumer for some Kafka topics, on kafkajs. docs/guides/gate.md explains its steps.
//
// A partition's messages run in turn, so that no offset is committed past a held one. While a partition's
// head is held, the client fetches nothing else, not even its cause. So this consumer holds a message only
// briefly, and then seeks back to it and pauses its partition. The gate keeps the deadline meanwhile.
import { once } from 'node:events';

/** @import { EachBatchPayload, Kafka, KafkaMessage } from 'kafkajs' */
/** @import { Arrival, CausalityGate } from 'bloom-clock' */

/** The pauses between attempts, in ms. They add up to far less than the gate's `wait`. */
const PAUSES = [200, 1000, 3000, 8000];
const HOLD_MS = 500;
const HEARTBEAT_MS = 1000;

/**
 * Resolves once it has stopped, because `stop` aborted or the gate was closed. It rejects if it cannot go on.
 * Dead letters go to the topic `TOPIC.GROUP.dead`.
 * @param {Kafka} kafka
 * @param {{ topics: string[], group: string, gate: CausalityGate, stop: AbortSignal }} options
 * @param {(message: KafkaMessage, arrival: Arrival) => unknown} apply
 */
export async function consumeKafka(kafka, { topics, group, gate, stop }, apply) {
  const producer = kafka.producer();
  const consumer = kafka.consumer({
    groupId: group,
    sessionTimeout: 10_000,
    heartbeatInterval: HEARTBEAT_MS,
    // A paused partition is fetched again only after this, which is 5 s by default.
    maxWaitTimeInMs: 100,
  });
  const ending = new AbortController();
  const stopping = AbortSignal.any([stop, ending.signal]);
  consumer.on(
    consumer.events.CRASH,
    ({ payload }) => void (payload.restart || ending.abort(payload.error)),
  );
  /** @type {Map<string, { offset: string, count: number }>} The failures of each partition's head. */
  const failures = new Map();

  /** @type {(message: KafkaMessage, batch: EachBatchPayload['batch']) => Promise<number | 'done'>} */
  async function pauseAfter(message, { topic, partition }) {
    const signal = AbortSignal.timeout(HOLD_MS);
    try {
      await gate.handle(message, (arrival) => apply(message, arrival), { signal });
      return 'done';
    } catch (error) {
      const { name, code } = Object(error);
      if (name === 'BloomClockError' && code === 'CLOSED') ending.abort('left');
      if (error === signal.reason || stopping.aborted) return HOLD_MS;
      console.error(error);
    }
    const { offset, key, value, headers = {} } = message;
    const known = failures.get(`${topic} ${partition}`);
    const count = known?.offset === offset ? known.count + 1 : 1;
    failures.set(`${topic} ${partition}`, { offset, count });
    if (count <= PAUSES.length) return PAUSES[count - 1];
    try {
      await gate.skip(message);
      await producer.send({ topic: `${topic}.${group}.dead`, messages: [{ key, value, headers }] });
      return 'done';
    } catch (error) {
      console.error(error);
      return Math.max(...PAUSES);
    }
  }

  /** @param {EachBatchPayload} payload */
  async function eachBatch({ batch, resolveOffset, heartbeat, pause, isRunning, isStale }) {
    let isAssigned = true;
    // kafkajs sends no heartbeat during a handler. One fails when the partitions are being shared out anew.
    const beating = setInterval(() => heartbeat().catch(() => (isAssigned = false)), HEARTBEAT_MS);
    try {
      for (const message of batch.messages) {
        if (stopping.aborted || !isAssigned || !isRunning() || isStale()) return;
        const ms = await pauseAfter(message, batch);
        if (ms === 'done') {
          resolveOffset(message.offset);
          continue;
        }
        consumer.seek({ topic: batch.topic, partition: batch.partition, offset: message.offset });
        const resume = pause();
        return void setTimeout(() => stopping.aborted || resume(), ms).unref();
      }
    } finally {
      clearInterval(beating);
    }
  }

  try {
    await producer.connect();
    await consumer.subscribe({ topics, fromBeginning: true });
    await consumer.run({
      eachBatch,
      eachBatchAutoResolve: false,
      partitionsConsumedConcurrently: 100,
    });
    if (!stopping.aborted) await once(stopping, 'abort');
  } finally {
    await consumer.disconnect();
    await producer.disconnect();
  }
  if (ending.signal.reason instanceof Error) throw ending.signal.reason;
}
