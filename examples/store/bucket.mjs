// Records in a NATS JetStream key-value bucket, and their exchange between sites.
import { JetStreamApiCodes, JetStreamApiError } from '@nats-io/jetstream';
import { Versioned } from 'bloom-clock';

/** @typedef {import('@nats-io/kv').KV} Bucket */
/** @typedef {import('bloom-clock').StoredRecord<unknown>} Stored */

/**
 * @param {Bucket} bucket
 * @param {string} key
 * @returns {Promise<{ record: Versioned<unknown>, revision: number }>}
 */
export async function load(bucket, key) {
  const entry = await bucket.get(key);
  const stored = entry?.operation === 'PUT' ? /** @type {Stored} */ (entry.json()) : null;
  return { record: Versioned.from(stored), revision: entry?.revision ?? 0 };
}

/**
 * Merges a write, or another site's record, by compare-and-set.
 * @param {Bucket} bucket
 * @param {string} key
 * @param {Stored} incoming
 * @returns {Promise<Versioned<unknown>>} the record as it was stored
 */
export async function mergeInto(bucket, key, incoming) {
  for (;;) {
    const { record, revision } = await load(bucket, key);
    const next = record.merge(incoming);
    if (next === record) return record;
    try {
      await bucket.put(key, JSON.stringify(next), { previousSeq: revision });
      return next;
    } catch (error) {
      const lostRace =
        error instanceof JetStreamApiError &&
        error.code === JetStreamApiCodes.StreamWrongLastSequence;
      if (!lostRace) throw error;
    }
  }
}

/**
 * Copies every record, and then each change, until `signal` aborts. After an error, call it again.
 * @param {Bucket} from
 * @param {Bucket} to
 * @param {AbortSignal} signal
 */
export async function replicate(from, to, signal) {
  const changes = await from.watch({ ignoreDeletes: true });
  signal.addEventListener('abort', () => changes.stop());
  try {
    if (!signal.aborted)
      for await (const entry of changes) await mergeInto(to, entry.key, entry.json());
  } finally {
    changes.stop();
  }
}
