import { invalidType, outOfRange, wrongType } from '../base/errors.js';
import { checkContext, decodeContext, decodeRecord, encodeContext } from './context/index.js';
import { mergeStates } from './merge.js';
import { EMPTY, hasSeen, type State } from './state.js';

/** A record as it is stored or sent. The two fields belong together, and `values` must keep its order. */
export interface StoredRecord<T> {
  readonly values: readonly T[];
  readonly context: string;
}

const OURS = Symbol();

/** @internal A record in this state. For a write, `read` is the context that it was made from. */
export function recordOf<T>(
  state: State<T>,
  context = encodeContext(state),
  read?: string,
): Versioned<T> {
  const Record = Versioned as unknown as new (...given: unknown[]) => Versioned<T>;
  return new Record(OURS, state, context, read);
}

/**
 * One record: its values, which are several after a conflict, and the context that stands for them.
 * It is immutable, and works behind a Proxy such as Vue's.
 */
export class Versioned<T> implements StoredRecord<T> {
  /** The siblings, oldest first, in the same order on every replica. */
  readonly values: readonly T[];
  /** Stands for all of `values` and their past, in base64url. `''` when the record is empty. */
  readonly context: string;
  /**
   * The two fields above, decoded. Each method reaches it through `#stateOf`, which decodes
   * them again if `this` is a Proxy or a copy that lacks this field.
   */
  readonly #state: State<T>;
  readonly #read: string | undefined;

  private constructor(proof: unknown, state: State<T>, context: string, read?: string) {
    if (proof !== OURS) throw wrongType('A Versioned', 'made by Versioned.from or a write', proof);
    this.#state = state;
    this.#read = read;
    this.values = Object.freeze(state.siblings.map(({ value }) => value));
    this.context = context;
    Object.freeze(this);
  }

  /**
   * Reads what `toJSON()` gave. `null` or `undefined` gives an empty record.
   *
   * @throws BloomClockError if the context is damaged, or stands for another number of values.
   * @throws TypeError unless `values` is an array and `context` a string.
   */
  static from<T = unknown>(stored?: StoredRecord<T> | null): Versioned<T> {
    if (stored === undefined || stored === null) return recordOf<T>(EMPTY);
    if (typeof stored !== 'object') throw wrongType('A record', '{ values, context }', stored);
    if (#state in Object(stored)) return stored as Versioned<T>;
    const { values, context } = stored as Partial<Record<keyof StoredRecord<T>, unknown>>;
    if (values === undefined && 'then' in stored)
      throw invalidType('A record must be awaited first');
    if (!Array.isArray(values)) throw wrongType("A record's values", 'an array', values);
    if (typeof context !== 'string') throw wrongType("A record's context", 'a string', context);
    return recordOf(decodeRecord(context, values as T[]), context);
  }

  static #stateOf<T>(record: Versioned<T>): State<T> {
    if (record === undefined || record === null) throw wrongType('this', 'a Versioned', record);
    return Versioned.from(record).#state;
  }

  /** When each of `values` was written, in ms by its writer's clock. */
  get times(): readonly number[] {
    return Versioned.#stateOf(this).siblings.map(({ wall }) => wall);
  }

  /**
   * The siblings of both records, without those that the other record knows to be replaced. Returns
   * this record itself if `other` has nothing new.
   *
   * @throws As `from` does, or BloomClockError `TOO_LARGE` past 100,000 siblings.
   */
  merge(other?: StoredRecord<T> | null): Versioned<T> {
    const ours = Versioned.#stateOf(this);
    const theirs = Versioned.from(other);
    // A shortcut to the same result: a write that was made from this very record has all of its past.
    if (theirs.#read === this.context) return theirs;
    const merged = mergeStates(ours, theirs.#state);
    return merged === ours ? this : merged === theirs.#state ? theirs : recordOf(merged);
  }

  /**
   * A record of one sibling. A write from its context replaces that sibling and leaves the others.
   *
   * @param index As for an array's `at`: a negative index counts from the end.
   * @throws RangeError if there is no such sibling.
   * @example const draft = records.edit(record.pick(-1));
   */
  pick(index: number): Versioned<T> {
    if (typeof index !== 'number') throw wrongType('index', 'a number', index);
    const { siblings } = Versioned.#stateOf(this);
    const whole = Math.trunc(index) || 0;
    const place = whole < 0 ? whole + siblings.length : whole;
    if (place < 0 || place >= siblings.length)
      throw outOfRange(`There is no sibling at index ${index}; this record has ${siblings.length}`);
    // The table does not say which sibling replaced each entry, so a part of the record takes none.
    return siblings.length === 1 ? this : recordOf({ siblings: [siblings[place]], table: [] });
  }

  /**
   * True only if this record has certainly seen the writes that `context` stands for.
   *
   * @throws BloomClockError if the context is damaged, or is not a record's.
   */
  includes(context?: string | null): boolean {
    return hasSeen(Versioned.#stateOf(this), decodeContext(checkContext(context)).siblings);
  }

  /** A plain object to store or send. */
  toJSON(): { values: T[]; context: string } {
    const { siblings } = Versioned.#stateOf(this);
    return { values: siblings.map(({ value }) => value), context: this.context };
  }
}
