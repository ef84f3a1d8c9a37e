import { checkInteger, checkOptions } from '../base/arguments.js';
import { lostState, outOfRange, wrongType } from '../base/errors.js';
import { checkContext, decodeContext } from './context.js';
import { addDots, type Dot, listOf, MAX_TIME } from './dots.js';
import { MAX_RECENT, type State } from './state.js';
import { tableFor } from './table.js';
import { newWrite, type Versioned } from './versioned.js';
import { WriterMemory } from './writer-memory.js';

export interface RecordClockOptions {
  /** The lineages that a record remembers: 1 to 1024. Default 64. Writers may differ in it. */
  recent?: number | undefined;
  /** The lineages that this writer can go on with. Default 65,536; 0 starts one for every write. */
  remember?: number | undefined;
  /** The wall clock in ms. Default `Date.now`. It orders `values`, and never decides what is replaced. */
  now?: (() => number) | undefined;
}

/** Each takes about 40 bytes. */
const MAX_REMEMBERED = 2 ** 24;

/** One past the context's greatest. Only a forged one gets to the limit, and time then starts again. */
function timeAfter({ siblings }: State<unknown>): number {
  return (siblings.reduce((greatest, { time }) => Math.max(greatest, time), 0) % MAX_TIME) + 1;
}

/**
 * Makes new versions of stored records. It needs no id and no storage, so make one for the process
 * or one for each request.
 *
 * @example
 * const stored = Versioned.from(await load(key));
 * const next = stored.merge(records.write(value, contextThatTheClientRead));
 * await saveIfUnchanged(key, stored.context, next.toJSON());
 */
export class RecordClock {
  readonly #recent: number;
  readonly #now: (() => unknown) | undefined;
  readonly #memory: WriterMemory;

  /** @throws TypeError or RangeError for an option that is unknown or invalid. */
  constructor(options?: RecordClockOptions) {
    const {
      recent = 64,
      remember = 65_536,
      now,
    } = checkOptions(options, ['recent', 'remember', 'now']);
    if (now !== undefined && typeof now !== 'function') throw wrongType('now', 'a function', now);
    this.#recent = checkInteger('recent', recent, 1, MAX_RECENT);
    this.#memory = new WriterMemory(checkInteger('remember', remember, 0, MAX_REMEMBERED));
    this.#now = now as (() => unknown) | undefined;
  }

  /**
   * One new version, which replaces what `context` had seen. Merge it into the stored record.
   *
   * @param context What the author of `value` had read. Without one, the write replaces nothing.
   * @throws BloomClockError if the context is damaged, or is not a record's.
   */
  write<T>(value: T, context?: string | null): Versioned<T> {
    if (!(#memory in Object(this))) throw lostState('RecordClock', 'keep the clock itself');
    const read = checkContext(context);
    const seen = decodeContext(read);
    const recent = this.#recent;
    const wall = this.#readWall();
    const time = timeAfter(seen);
    const stateIn = (lineage: number): State<T> => {
      const named = listOf(seen.siblings.filter((sibling) => sibling.lineage !== lineage));
      const loose: Dot[] = [];
      for (const sibling of seen.siblings) addDots(loose, sibling.named);
      const siblings = [{ lineage, time, wall, recent, named, value }];
      return { siblings, table: tableFor(siblings, seen.table, seen.table, listOf(loose)) };
    };
    return newWrite(stateIn(this.#memory.lineageAfter(seen, time)), read, () =>
      stateIn(this.#memory.newLineage(time)),
    );
  }

  #readWall(): number {
    const now = this.#now ?? Date.now;
    const wall = now();
    if (typeof wall !== 'number') throw wrongType('The result of now()', 'a number', wall);
    if (!Number.isFinite(wall)) throw outOfRange(`now() must give a finite time, but gave ${wall}`);
    return wall + 0; // -0 becomes 0
  }
}
