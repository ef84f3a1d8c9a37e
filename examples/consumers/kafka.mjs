// A gate's consumer for some Kafka topics, on kafkajs. See docs/guides/gate.md.
//
// A partition's messages run in turn, so that no offset is committed past a held one. While `eachBatch` runs,
// the client fetches nothing else, not even a held message's cause. So this consumer pauses the partition,
// and handles its batch afterwards. It never seeks, since a seek that outlives a rebalance rewinds the group.
import { once } from 'node:events';

import { context } from '@opentelemetry/api';
import { suppressTracing } from '@opentelemetry/core';

/** @import { Batch, Kafka, KafkaMessage, TopicPartitionOffset } from 'kafkajs' */
/** @import { Arrival, CausalityGate } from 'bloom-clock' */

/**
 * A propagator would stamp a dead letter anew, and its replay would then mark another message. If you do not
 * use OpenTelemetry, delete this and its imports.
 * @type {<T>(send: () => T) => T}
 */
const untraced = (send) => context.with(suppressTracing(context.active()), send);

/**
 * Resolves once it has stopped, because `stop` aborted or the gate was closed. It rejects if it cannot go on.
 * Dead letters go to the topic `TOPIC.GROUP.dead`, which must exist.
 * @param {Kafka} kafka
 * @param {{ topics: string[], group: string, gate: CausalityGate, stop: AbortSignal }} options
 * @param {(message: KafkaMessage, arrival: Arrival) => unknown} apply
 */
export async function consumeKafka(kafka, { topics, group, gate, stop }, apply) {
  const deadOf = (/** @type {string} */ topic) => `${topic}.${group}.dead`;
  const [admin, producer] = [kafka.admin(), kafka.producer()];
  const consumer = kafka.consumer({
    groupId: group,
    sessionTimeout: 10_000,
    heartbeatInterval: 1000,
    // A paused partition is fetched again only after this, which is 5 s by default.
    maxWaitTimeInMs: 100,
  });
  const ending = new AbortController();
  const stopping = AbortSignal.any([stop, ending.signal]);
  /** It aborts when the partitions may have gone to other replicas, and when the consumer stops. */
  let assigned = new AbortController();
  /** @type {Map<string, Promise<void>>} Each partition's latest batch. */
  const running = new Map();
  /** @type {Map<string, TopicPartitionOffset>} What has been handled and not yet committed. */
  const done = new Map();

  consumer.on(
    consumer.events.CRASH,
    ({ payload }) => void (payload.restart || ending.abort(payload.error)),
  );
  consumer.on(consumer.events.GROUP_JOIN, () => {
    // Each partition now starts again from its committed offset.
    assigned.abort('moved');
    done.clear();
    if (stopping.aborted) return;
    assigned = new AbortController();
    consumer.resume(topics.map((topic) => ({ topic })));
  });

  /** @type {(batch: Batch, signal: AbortSignal) => Promise<void>} */
  async function handle({ topic, partition, messages }, signal) {
    for (const message of messages) {
      const outcome = await gate.settle(message, (arrival) => apply(message, arrival), { signal });
      if (outcome === 'leave') return void (signal.aborted || ending.abort('left'));
      const { key, value, headers = {} } = message;
      if (outcome === 'dead-letter')
        await untraced(() =>
          producer.send({ topic: deadOf(topic), messages: [{ key, value, headers }] }),
        );
      if (signal.reason === 'moved') return;
      done.set(`${topic} ${partition}`, {
        topic,
        partition,
        offset: `${BigInt(message.offset) + 1n}`,
      });
    }
  }

  /** If this fails, the messages may come again. */
  async function commit() {
    const offsets = [...done.values()];
    done.clear();
    if (offsets.length > 0) await consumer.commitOffsets(offsets).catch(console.error);
  }
  const committing = setInterval(() => void commit(), 250);

  try {
    await Promise.all([admin.connect(), producer.connect()]);
    await admin.fetchTopicMetadata({ topics: topics.map(deadOf) }).catch((cause) => {
      throw new Error(`The topics for dead letters must exist: ${topics.map(deadOf)}`, { cause });
    });
    await consumer.subscribe({ topics, fromBeginning: true });
    await consumer.run({
      autoCommit: false,
      async eachBatch({ batch, pause }) {
        const [resume, { signal }, key] = [pause(), assigned, `${batch.topic} ${batch.partition}`];
        const handling = Promise.resolve(running.get(key)).then(() => handle(batch, signal));
        running.set(
          key,
          handling.then(
            () => void (signal.aborted || stopping.aborted || resume()),
            (error) => ending.abort(error),
          ),
        );
      },
    });
    if (!stopping.aborted) await once(stopping, 'abort');
  } finally {
    assigned.abort('stopped');
    await Promise.all(running.values());
    clearInterval(committing);
    await commit();
    await Promise.all([consumer, producer, admin].map((each) => each.disconnect()));
  }
  if (ending.signal.reason instanceof Error) throw ending.signal.reason;
}
