import { checkInteger, checkOptions } from '../base/arguments.js';
import { invalidType, outOfRange, wrongType } from '../base/errors.js';
import { checkContext, decodeContext, encodeContext } from './context/index.js';
import { type Draft, OpenDraft } from './draft.js';
import { MAX_RECENT } from './state.js';
import { recordOf, type StoredRecord, Versioned } from './versioned.js';
import { lineageOfId, stateAfter, timeAfter } from './write.js';
import { WriterMemory } from './writer-memory.js';

export interface RecordClockOptions {
  /** How many replaced lineages a record remembers: 1 to 1024. Default 64. Writers may differ in it. */
  recent?: number | undefined;
  /** How many lineages this writer can continue. Default 65,536. With 0, every write starts a new one. */
  remember?: number | undefined;
  /** The wall clock in ms. Default `Date.now`. It orders `values`, and never decides what is replaced. */
  now?: (() => number) | undefined;
}

export interface WriteOptions {
  /**
   * An idempotency key. The same id and context give the same write on any writer, so a retry adds
   * nothing. Each new value needs a new id, such as a UUID.
   */
  id?: string | null | undefined;
}

interface Writer {
  readonly recent: number;
  readonly now: (() => unknown) | undefined;
  readonly memory: WriterMemory;
}

/** Each remembered lineage takes about 40 bytes. */
const MAX_REMEMBERED = 2 ** 24;

/**
 * The key of a function that gives a clock's {@link Writer}. A `#private` field cannot be reached
 * through a Proxy such as Vue's. Such a Proxy also wraps every object that it hands out, but it
 * does not wrap functions.
 */
const WRITER = Symbol('writer');

function writerOf(clock: unknown): Writer {
  const find = (clock as Partial<Record<symbol, () => Writer>> | undefined)?.[WRITER];
  if (!find)
    throw invalidType('Call this as a method of a RecordClock, as in records.write(value)');
  return find();
}

function readWall(now: () => unknown = Date.now): number {
  const wall = now();
  if (typeof wall !== 'number') throw wrongType('The result of now()', 'a number', wall);
  if (!Number.isFinite(wall)) throw outOfRange(`now() must give a finite time, but gave ${wall}`);
  return wall + 0; // -0 becomes 0
}

function idIn(options: unknown): string | undefined {
  if (options === undefined) return undefined;
  const id = checkOptions(options, ['id']).id ?? undefined;
  if (id === undefined || (typeof id === 'string' && id !== '')) return id;
  throw wrongType('id', 'a string that is not empty', id);
}

/**
 * Makes new versions of stored records. It needs no id and no storage. Make one and keep it for as
 * long as the process or page lives.
 *
 * @example
 * const draft = records.edit(local);
 * local = local.merge(draft.save(text));
 */
export class RecordClock {
  /** @throws TypeError or RangeError for an option that is unknown or invalid. */
  constructor(options?: RecordClockOptions) {
    const {
      recent = 64,
      remember = 65_536,
      now,
    } = checkOptions(options, ['recent', 'remember', 'now']);
    if (now !== undefined && typeof now !== 'function') throw wrongType('now', 'a function', now);
    const writer: Writer = {
      recent: checkInteger('recent', recent, 1, MAX_RECENT),
      now: now as Writer['now'],
      memory: new WriterMemory(checkInteger('remember', remember, 0, MAX_REMEMBERED)),
    };
    Object.defineProperty(this, WRITER, { value: () => writer });
  }

  /**
   * Opens a record for editing. Whatever is merged into the record later, the draft's saves replace
   * only the values that the draft has shown.
   *
   * @throws As `Versioned.from` does.
   */
  edit<T = unknown>(record?: StoredRecord<T> | null): Draft<T> {
    writerOf(this);
    return new OpenDraft(Versioned.from(record), (value, context) => this.write(value, context));
  }

  /**
   * One new version, which replaces the values that `context` stands for. Merge it into the record.
   *
   * @param context The context of the values that the author saw. Without one, the write replaces nothing.
   * @throws BloomClockError if the context is damaged or is not a record's, or `BACKEND_UNAVAILABLE`
   * if the runtime lacks `crypto.getRandomValues`.
   */
  write<T>(value: T, context?: string | null, options?: WriteOptions): Versioned<T> {
    const { recent, now, memory } = writerOf(this);
    const id = idIn(options);
    const read = checkContext(context);
    const seen = decodeContext(read);
    const wall = readWall(now);
    const time = timeAfter(seen);
    const lineage = id === undefined ? memory.lineageAfter(seen, time) : lineageOfId(id, seen);
    const state = stateAfter(seen, { lineage, time, wall, recent, value });
    return recordOf(state, encodeContext(state), read);
  }
}
