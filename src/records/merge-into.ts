import { checkInteger, checkOptions } from '../base/arguments.js';
import { BloomClockError, wrongType } from '../base/errors.js';
import { checkSignal, type Signal, stopIfAborted } from '../base/signals.js';
import { type StoredRecord, Versioned } from './versioned.js';

/** One row of a store that can compare and set. Both callbacks may be async. */
export interface RecordStore<T, Row extends StoredRecord<T> = StoredRecord<T>> {
  /** The row's `values` and `context`, and whatever else `save` needs. Nothing if there is no row. */
  load(): Row | null | undefined | PromiseLike<Row | null | undefined>;
  /** Stores `next` only if the row is still as `loaded`. Gives false if it has changed, gone or appeared. */
  save(
    next: { values: T[]; context: string },
    loaded: Row | null | undefined,
  ): boolean | PromiseLike<boolean>;
}

export interface MergeIntoOptions {
  /** How many times to try before giving up. Default 30, which waits about six seconds in all. */
  attempts?: number | undefined;
  /** Stops further attempts. A save that has begun is not interrupted. */
  signal?: Signal | undefined;
}

const LONGEST_PAUSE_MS = 500;

/** Waits a random time, so that writers which lost one race do not meet again in the next. */
function pauseAfter(attempt: number, signal: Signal | undefined): Promise<void> {
  return new Promise((resolve) => {
    const wake = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', wake);
      resolve();
    };
    const timer = setTimeout(wake, Math.random() * Math.min(2 ** attempt, LONGEST_PAUSE_MS));
    signal?.addEventListener('abort', wake);
    if (signal?.aborted) wake();
  });
}

/**
 * Merges a write, or another replica's record, into a stored row. It saves only if something is new,
 * and tries again if another writer changed the row meanwhile.
 *
 * @returns The record as it is stored. Its context stands for all of its values, so a client that goes
 * on editing must use its write's own context instead.
 * @throws BloomClockError `CONTENDED` if every attempt lost a race. Calling it again is safe.
 * @example await mergeInto(row(key), records.write(value, context, { id }));
 */
export async function mergeInto<T, Row extends StoredRecord<T> = StoredRecord<T>>(
  store: RecordStore<T, Row>,
  incoming: StoredRecord<T> | null,
  options?: MergeIntoOptions,
): Promise<Versioned<T>> {
  const { attempts = 30, signal: given } = checkOptions(options, ['attempts', 'signal']);
  const limit =
    attempts === Infinity ? attempts : checkInteger('attempts', attempts, 1, 2 ** 53 - 1);
  const signal = checkSignal(given);
  if (typeof store?.load !== 'function' || typeof store.save !== 'function')
    throw wrongType('store', 'an object with the functions load and save', store);
  // A request body that was never parsed is undefined, and must not pass for a stored write.
  if (incoming === undefined) throw wrongType('incoming', 'a record, or null for none', incoming);
  const record = Versioned.from(incoming);

  for (let attempt = 1; ; attempt++) {
    stopIfAborted(signal);
    const loaded = await store.load();
    const stored = Versioned.from<T>(loaded);
    const next = stored.merge(record);
    if (next === stored) return stored;
    stopIfAborted(signal);
    const saved: unknown = await store.save(next.toJSON(), loaded);
    if (saved === true) return next;
    // A driver's result object is truthy even when no row was changed.
    if (saved !== false) throw wrongType('The result of save()', 'true or false', saved);
    if (attempt === limit) {
      const message = `Another writer changed the row first, so nothing was saved after ${limit} attempt${limit === 1 ? '' : 's'}; try again later`;
      throw new BloomClockError('CONTENDED', message);
    }
    await pauseAfter(attempt, signal);
  }
}
