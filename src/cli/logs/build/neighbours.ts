/** Notes the gap that each entry without a stamp lies in, between the stamped entries of its writer. */
import { type Gap, type Log, NONE } from '../log.js';

/** The entries of one writer in one file. That may be one process, or one process after another. */
export class Neighbours {
  /** The next entry without a stamp is printed after this line, and after those that follow it already. */
  tail = NONE;
  readonly #log: Log;
  #latest = NONE;
  #gap = NONE;
  readonly #gaps: Gap[] = [];
  /** The processes that another has taken over from. */
  #finished: Set<number> | undefined;
  #takesTurns = false;
  readonly #steps = { forward: 0, back: 0 };

  constructor(log: Log) {
    this.#log = log;
  }

  addStamped(entry: number): void {
    const log = this.#log;
    const latest = this.#latest;
    const isForward = latest === NONE || log.keys[entry] >= log.keys[latest];
    const isSameNode =
      latest !== NONE &&
      log.hasAuthor(latest) &&
      log.hasAuthor(entry) &&
      log.nodeOf(latest) === log.nodeOf(entry);
    const isSameProcess = latest === NONE || isSameNode || this.#isSameProcess(latest, entry);
    if (this.#gap !== NONE) {
      if (!isSameProcess) log.gaps[this.#gap].isBetweenProcesses = true;
      else if (isForward) log.gaps[this.#gap].later = entry;
    }
    this.#gap = NONE;
    this.#latest = entry;
    if (isSameNode) this.#steps[isForward ? 'forward' : 'back']++;
    if (isSameProcess || this.#takesTurns) return;
    this.#finished ??= new Set();
    this.#takesTurns = this.#finished.has(this.#processOf(entry));
    this.#finished.add(this.#processOf(latest));
  }

  addUnstamped(entry: number): void {
    if (this.#gap === NONE) {
      const gap = { earlier: this.#latest, later: NONE, isMixed: false, isBetweenProcesses: false };
      this.#gaps.push(gap);
      this.#gap = this.#log.gaps.push(gap) - 1;
    }
    this.#log.gapIndexes[entry] = this.#gap;
  }

  /** Has a line printed after this writer's lines so far. */
  follow(line: number): void {
    const { followers, leading } = this.#log;
    while (this.tail !== NONE && followers[this.tail] !== NONE) this.tail = followers[this.tail];
    if (this.tail === NONE) leading.push(line);
    else followers[this.tail] = line;
    this.tail = line;
  }

  /** Neighbours say nothing of an entry if processes take turns, or if their lines are out of order. */
  finish(): void {
    if (!this.#takesTurns && 10 * this.#steps.back <= this.#steps.forward) return;
    for (const gap of this.#gaps) Object.assign(gap, { earlier: NONE, later: NONE, isMixed: true });
  }

  #isSameProcess(a: number, b: number): boolean {
    const log = this.#log;
    return log.hasAuthor(a) && log.hasAuthor(b)
      ? this.#processOf(a) === this.#processOf(b)
      : log.processOf[a] === log.processOf[b];
  }

  /**
   * A number for the process. One with a process id may have any number of forks. Without one, two
   * clocks may just as well be two replicas. Nodes are whole numbers, so the two kinds cannot meet.
   */
  #processOf(entry: number): number {
    const log = this.#log;
    const process = log.processOf[entry];
    return log.processes[process].hasPid || !log.hasAuthor(entry)
      ? process + 0.5
      : log.nodeOf(entry);
  }
}
