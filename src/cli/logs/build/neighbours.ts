/** Notes the gap that each entry without a stamp lies in, and the line that it is printed after. */
import { getOrAdd } from '../collections.js';
import { type Gap, type Log, NONE } from '../log.js';
import type { Entry } from '../read/stamp.js';
import { UNNAMED, writerKey } from '../read/writer.js';

/** The entries of one writer in one file. That may be one process, or one process after another. */
class Neighbours {
  /** The next entry without a stamp is printed after this line, and after those that follow it already. */
  #tail = NONE;
  #latest = NONE;
  #gap = NONE;
  readonly #gaps: Gap[] = [];
  /** The processes that another has taken over from. */
  #finished: Set<number> | undefined;
  #takesTurns = false;
  /** Within one clock, a step forward in time adds 1, and a step back takes away 10. */
  #trend = 0;

  constructor(private readonly log: Log) {}

  addStamped(entry: number, prefix: string | undefined): void {
    this.#tail = entry;
    // Nothing says that an entry with no known prefix has anything to do with the next such entry.
    if (prefix === undefined) return;
    const { log } = this;
    const latest = this.#latest === NONE ? entry : this.#latest;
    const isForward = log.keys[entry] >= log.keys[latest];
    const hasAuthors = log.hasAuthor(latest) && log.hasAuthor(entry);
    const isSameNode = hasAuthors && log.nodeOf(latest) === log.nodeOf(entry);
    const isSameProcess = hasAuthors
      ? isSameNode || this.#processOf(latest) === this.#processOf(entry)
      : log.processOf[latest] === log.processOf[entry];
    if (this.#gap !== NONE && !isSameProcess) log.gaps[this.#gap].isBetweenProcesses = true;
    else if (this.#gap !== NONE && isForward) log.gaps[this.#gap].later = entry;
    this.#gap = NONE;
    this.#latest = entry;
    if (isSameNode && latest !== entry) this.#trend += isForward ? 1 : -10;
    if (isSameProcess || this.#takesTurns) return;
    this.#finished ??= new Set();
    this.#takesTurns = this.#finished.has(this.#processOf(entry));
    this.#finished.add(this.#processOf(latest));
  }

  addUnstamped(entry: number): void {
    if (this.#gap === NONE) {
      const gap = { earlier: this.#latest, later: NONE, isMixed: false, isBetweenProcesses: false };
      this.#gaps.push(gap);
      this.#gap = this.log.gaps.push(gap) - 1;
    }
    this.log.gapIndexes[entry] = this.#gap;
  }

  /** Has a line printed after this writer's lines so far. */
  follow(line: number): void {
    const { followers, leading } = this.log;
    while (this.#tail !== NONE && followers[this.#tail] !== NONE)
      this.#tail = followers[this.#tail];
    if (this.#tail === NONE) leading.push(line);
    else followers[this.#tail] = line;
    this.#tail = line;
  }

  /** Neighbours say nothing of an entry if processes take turns, or if their lines are out of order. */
  finish(): void {
    if (!this.#takesTurns && this.#trend >= 0) return;
    for (const gap of this.#gaps) Object.assign(gap, { earlier: NONE, later: NONE, isMixed: true });
  }

  /**
   * A number for the process. One with a process id may have any number of forks. Without one, two
   * clocks may just as well be two replicas. Nodes are whole numbers, so the two kinds cannot meet.
   */
  #processOf(entry: number): number {
    const { log } = this;
    const isNamed = log.processes[log.processOf[entry]].hasPid || !log.hasAuthor(entry);
    return isNamed ? log.processOf[entry] + 0.5 : log.nodeOf(entry);
  }
}

/** All the writers of one file. */
export class Writers {
  readonly #all = new Map<string, Neighbours>();
  #previous: Neighbours | undefined;

  constructor(private readonly log: Log) {}

  place({ lines, first, writer, stamp }: Entry): void {
    const entry = first.numbers[0];
    let own = this.#of(writerKey(first, writer.process));
    if (stamp) {
      own.addStamped(entry, first.prefix);
      // An entry that names no process lies among all the entries with its prefix.
      if (writer.process.key !== '')
        this.#of(writerKey(first, UNNAMED)).addStamped(entry, first.prefix);
    } else {
      own.addUnstamped(entry);
      if (first.prefix === undefined) own = this.#previous ?? own;
    }
    for (const { numbers } of lines)
      for (const line of numbers) if (line !== entry || !stamp) own.follow(line);
    this.#previous = own;
  }

  finish(): void {
    for (const each of this.#all.values()) each.finish();
  }

  #of(key: string): Neighbours {
    return getOrAdd(this.#all, key, () => new Neighbours(this.log));
  }
}
