/** An execution in causal order: each event follows its parents and its node's earlier events. */
export interface Trace {
  /** Names, in order of first appearance. */
  readonly nodes: readonly string[];
  /** For each event, the index of its node. */
  readonly nodeOf: readonly number[];
  /** For each event, the earlier events of other nodes that it receives. */
  readonly parentsOf: readonly (readonly number[])[];
  /** For each event, what its node's wall clock showed, in ms. 0 leaves its time logical. */
  readonly timeOf: readonly number[];
}

export class TraceBuilder implements Trace {
  readonly nodes: string[] = [];
  readonly nodeOf: number[] = [];
  readonly parentsOf: (readonly number[])[] = [];
  readonly timeOf: number[] = [];
  readonly #indexes = new Map<string, number>();

  /** Returns the event's position. */
  add(name: string, parents: readonly number[], time = 0): number {
    let node = this.#indexes.get(name);
    if (node === undefined) this.#indexes.set(name, (node = this.nodes.push(name) - 1));
    this.parentsOf.push(parents.filter((parent) => this.nodeOf[parent] !== node));
    this.timeOf.push(time);
    return this.nodeOf.push(node) - 1;
  }
}

/** Names a line. Lines are numbered on through all the files of an input. */
export type Where = (line: number) => string;

/** What is wrong, in words. A function, if they name another line. */
export type Cause = string | ((where: Where) => string);

export function explain(
  cause: Cause,
  line?: number,
  where: Where = (each) => `line ${each}`,
): string {
  const words = typeof cause === 'string' ? cause : cause(where);
  return line === undefined ? words : `${where(line)}: ${words}`;
}

/** A fault in the input, with the line where it shows. */
export class TraceError extends Error {
  override readonly name = 'TraceError';

  constructor(
    readonly words: Cause,
    readonly line?: number,
  ) {
    super(explain(words, line));
  }
}

/** Told of whatever was left out of the input, or guessed. */
export type Warn = (cause: Cause, line?: number) => void;

/** `1 span`, `2,000 spans`. */
export function several(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
}

/** Told how much of a long job is done, from 0 to 1. */
export type OnProgress = (done: number) => void;

export function countNodes(executions: readonly Trace[]): number {
  return new Set(executions.flatMap((trace) => trace.nodes)).size;
}
