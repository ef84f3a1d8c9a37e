import { isThenable } from '../base/arguments.js';
import { invalidType } from '../base/errors.js';
import type { Versioned } from './versioned.js';

/** An edit in progress. It holds the context of the values that its user saw, so you need not. */
export interface Draft<T> {
  /** The values that the draft was opened with, or else the value of its last save. */
  readonly values: readonly T[];
  /**
   * A write that replaces `values` and nothing else. Merge it into the record.
   *
   * @throws TypeError if `value` is `undefined` or a promise. To delete, save a tombstone such as `null`.
   */
  save(value: T): Versioned<T>;
}

type Write<T> = (value: T, context: string) => Versioned<T>;

// Symbols, since a `#private` field cannot be reached through a Proxy such as Vue's.
const SEEN = Symbol('seen');
const WRITE = Symbol('write');

export class OpenDraft<T> implements Draft<T> {
  [SEEN]: Versioned<T>;
  readonly [WRITE]: Write<T>;

  constructor(seen: Versioned<T>, write: Write<T>) {
    this[SEEN] = seen;
    this[WRITE] = write;
  }

  get values(): readonly T[] {
    return this[SEEN].values;
  }

  save(value: T): Versioned<T> {
    if (!(WRITE in Object(this))) throw invalidType('Call save as a method: draft.save(value)');
    if (value === undefined)
      throw invalidType('A draft cannot save undefined; to delete, save a tombstone such as null');
    if (isThenable(value))
      throw invalidType('A draft cannot save a promise; await the value first');
    const write = this[WRITE](value, this[SEEN].context);
    this[SEEN] = write;
    return write;
  }
}
