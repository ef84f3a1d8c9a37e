// Records in a NATS JetStream key-value bucket, and their exchange between sites.
import { JetStreamApiError } from '@nats-io/jetstream';
import { InvalidArgumentError } from '@nats-io/transport-node';
import { BloomClockError, mergeInto } from 'bloom-clock/records';

/** @typedef {import('@nats-io/kv').KV} Bucket */
/** @typedef {import('bloom-clock/records').StoredRecord<unknown>} Stored */

/** JetStream's codes for a lost race. A replicated bucket gives the second. */
const LOST_RACE = [10071, 10164];
/** Its codes for a message that is over a limit of the stream's. */
const TOO_LARGE = [10054, 10097];

/**
 * One key, for `mergeInto`. A key that was removed loads as an empty record, and keeps its revision.
 * @param {Bucket} bucket
 * @param {string} key
 * @returns {import('bloom-clock/records').RecordStore<unknown, Stored & { revision: number }>}
 */
export function row(bucket, key) {
  return {
    async load() {
      const entry = await bucket.get(key);
      /** @type {Stored} */
      const stored = entry?.operation === 'PUT' ? entry.json() : { values: [], context: '' };
      return { ...stored, revision: entry?.revision ?? 0 };
    },
    async save(next, loaded) {
      try {
        await bucket.put(key, JSON.stringify(next), { previousSeq: loaded?.revision ?? 0 });
        return true;
      } catch (error) {
        if (error instanceof JetStreamApiError && LOST_RACE.includes(error.code)) return false;
        throw error;
      }
    },
  };
}

/**
 * Whether trying again is useless, because the record is damaged or too large to store.
 * @param {unknown} error
 * @returns {boolean}
 */
export function isFaultOfRecord(error) {
  if (error instanceof BloomClockError) return error.code !== 'CONTENDED';
  if (error instanceof JetStreamApiError) return TOO_LARGE.includes(error.code);
  // The client refuses a message over the server's max_payload with an InvalidArgumentError.
  return [InvalidArgumentError, SyntaxError, TypeError].some((kind) => error instanceof kind);
}

/**
 * Copies every record, and then each change, until `signal` aborts. After an error, call it again.
 * @param {Bucket} from
 * @param {Bucket} to
 * @param {AbortSignal} signal
 * @param {(key: string, error: unknown) => void} onSkipped told of each record that cannot be copied.
 * The others go on, and that one is tried again when it next changes or this is next called.
 */
export async function replicate(from, to, signal, onSkipped) {
  const changes = await from.watch({ ignoreDeletes: true });
  signal.addEventListener('abort', () => changes.stop());
  try {
    if (signal.aborted) return;
    for await (const entry of changes) {
      try {
        await mergeInto(row(to, entry.key), entry.json());
      } catch (error) {
        if (!isFaultOfRecord(error)) throw error;
        onSkipped(entry.key, error);
      }
    }
  } finally {
    changes.stop();
  }
}
