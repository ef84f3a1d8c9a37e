import { invalidType, lostState, wrongType } from '../base/errors.js';
import { checkContext, decodeContext, decodeRecord, encodeContext } from './context.js';
import { mergeStates } from './merge.js';
import { EMPTY, hasSeen, type State } from './state.js';

/** A record as it is stored or sent. The two fields belong together. */
export interface StoredRecord<T> {
  readonly values: readonly T[];
  readonly context: string;
}

/** @internal A record of one write, made after reading `read`. `again` gives the same write in a new lineage. */
export let newWrite: <T>(state: State<T>, read: string, again: () => State<T>) => Versioned<T>;

const OURS = Symbol();

/** One record: the values that are in conflict, if several, and the context for the next write. Immutable. */
export class Versioned<T> implements StoredRecord<T> {
  /** The siblings, oldest first, in the same order on every replica. */
  readonly values: readonly T[];
  /** Stands for all of `values` and their past, in base64url. `''` when the record is empty. */
  declare readonly context: string;
  #state: State<T>;
  #text: string | undefined;
  /** Only on a write: the context that it was given. */
  #read: string | undefined;
  /** Only on a new write, until its context is read or it is merged. So long, nobody can have seen it. */
  #again: (() => State<T>) | undefined;

  static {
    newWrite = (state, read, again) => {
      const write = new Versioned(OURS, state);
      write.#read = read;
      write.#again = again;
      return write;
    };
  }

  /** An own property, so that a record which is spread or cloned, as into IndexedDB, stays whole. */
  static readonly #CONTEXT: PropertyDescriptor = {
    enumerable: true,
    get(this: Versioned<unknown>): string {
      return Versioned.#own(this).#expose();
    },
  };

  static #own<T>(record: Versioned<T>): Versioned<T> {
    if (#state in Object(record)) return record;
    throw lostState('Versioned', 'pass its values and context to Versioned.from');
  }

  private constructor(proof: unknown, state: State<T>, text?: string) {
    if (proof !== OURS) throw wrongType('A Versioned', 'made by Versioned.from or a write', proof);
    this.#state = state;
    this.#text = text;
    this.values = Object.freeze(state.siblings.map(({ value }) => value));
    if (text === undefined) Object.defineProperty(this, 'context', Versioned.#CONTEXT);
    else this.context = text;
  }

  /**
   * Reads what `toJSON()` gave. Nothing gives an empty record.
   *
   * @throws BloomClockError if the context is damaged, or stands for another number of values.
   * @throws TypeError unless `values` is an array and `context` a string.
   */
  static from<T = unknown>(stored?: StoredRecord<T> | null): Versioned<T> {
    if (stored === undefined || stored === null) return new Versioned<T>(OURS, EMPTY, '');
    if (typeof stored !== 'object') throw wrongType('A record', '{ values, context }', stored);
    if (#state in Object(stored)) return stored as Versioned<T>;
    const { values, context } = stored as Partial<Record<keyof StoredRecord<T>, unknown>>;
    if (values === undefined && 'then' in stored)
      throw invalidType('A record must be awaited first');
    if (!Array.isArray(values)) throw wrongType("A record's values", 'an array', values);
    if (typeof context !== 'string') throw wrongType("A record's context", 'a string', context);
    return new Versioned(OURS, decodeRecord(context, values as T[]), context);
  }

  /** When each of `values` was written, in ms by its writer's clock. */
  get times(): readonly number[] {
    return Versioned.#own(this).#state.siblings.map(({ wall }) => wall);
  }

  /**
   * The siblings of both, less those that the other side certainly saw replaced. Returns this record
   * itself if `other` has nothing new.
   *
   * @throws As `from` does, or BloomClockError `TOO_LARGE` past 100,000 siblings.
   */
  merge(other?: StoredRecord<T> | null): Versioned<T> {
    const ours = Versioned.#own(this);
    const theirs = Versioned.from(other);
    if (ours === theirs) return ours;
    ours.#meet(theirs);
    theirs.#meet(ours);
    // A write that read this very record has all of its past already.
    if (theirs.#read !== undefined && theirs.#read === ours.#text) return theirs;
    const merged = mergeStates(ours.#state, theirs.#state);
    return merged === ours.#state ? ours : new Versioned(OURS, merged);
  }

  #expose(): string {
    this.#again = undefined;
    return (this.#text ??= encodeContext(this.#state));
  }

  /**
   * A record that claims a write which nobody can have seen took in a forged context, or a write by
   * a copy of this process. It would drop the write, so that moves to a lineage of its own.
   */
  #meet(other: Versioned<T>): void {
    if (this.#again && hasSeen(other.#state, this.#state.siblings)) this.#state = this.#again();
    this.#again = undefined;
  }

  /**
   * True only if this record has certainly seen the writes that `context` stands for.
   *
   * @throws BloomClockError if the context is damaged, or is not a record's.
   */
  includes(context?: string | null): boolean {
    return hasSeen(Versioned.#own(this).#state, decodeContext(checkContext(context)).siblings);
  }

  toJSON(): { values: T[]; context: string } {
    return {
      values: Versioned.#own(this).#state.siblings.map(({ value }) => value),
      context: this.#expose(),
    };
  }
}
