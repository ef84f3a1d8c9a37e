/** Chains each entry without a stamp to the stamped entry before it, and notes the gap that it lies in. */
import { type Gap, type Log, NONE } from '../log.js';

/** The entries of one file that have one prefix, or the elements of one array in a JSON document. */
export class Source {
  /** Whether any of its stamps was in a field of a JSON line. */
  hasStampFields = false;
  /** The line that the next entry without a stamp is printed after. */
  tail = NONE;
  readonly #log: Log;
  #latest = NONE;
  #gap = NONE;
  readonly #gaps: Gap[] = [];
  readonly #nodes = new Set<number>();
  #node: number | undefined;
  #takesTurns = false;
  readonly #steps = { forward: 0, back: 0 };

  constructor(log: Log) {
    this.#log = log;
  }

  addStamped(entry: number): void {
    const log = this.#log;
    const isForward = this.#latest === NONE || log.keys[entry] >= log.keys[this.#latest];
    if (this.#gap !== NONE && isForward) log.gaps[this.#gap].later = entry;
    this.#gap = NONE;
    this.#latest = entry;
    if (!log.hasAuthor(entry)) return;
    const node = log.nodeOf(entry);
    if (node === this.#node) return void this.#steps[isForward ? 'forward' : 'back']++;
    this.#takesTurns ||= this.#nodes.has(node);
    this.#nodes.add((this.#node = node));
  }

  addUnstamped(entry: number): void {
    if (this.#gap === NONE) {
      const gap = { earlier: this.#latest, later: NONE, isMixed: false };
      this.#gaps.push(gap);
      this.#gap = this.#log.gaps.push(gap) - 1;
    }
    this.#log.gapIndexes[entry] = this.#gap;
  }

  /**
   * Neighbours show where an entry lies only if they are its own process's, and in order. One process
   * after another is taken for a restart, except in a document, which may well be sorted by process.
   */
  finish(isInDocument: boolean): void {
    const hasSeveral = this.#nodes.size > 1;
    const isShuffled = 10 * this.#steps.back > this.#steps.forward;
    const isMixed = this.#takesTurns || isShuffled || (hasSeveral && isInDocument);
    for (const gap of this.#gaps) {
      // A line that comes before the lines of several processes, such as a heading, belongs to none
      // of them.
      if (isMixed || (hasSeveral && gap.earlier === NONE))
        Object.assign(gap, { earlier: NONE, later: NONE, isMixed: true });
    }
  }
}
