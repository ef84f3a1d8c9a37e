/** An execution in causal order: each event follows its parents and its node's earlier events. */
export interface Trace {
  /** Names, in order of first appearance. */
  readonly nodes: readonly string[];
  /** For each event, the index of its node. */
  readonly nodeOf: readonly number[];
  /** For each event, the earlier events of other nodes that it receives. */
  readonly parentsOf: readonly (readonly number[])[];
}

export class TraceBuilder implements Trace {
  readonly nodes: string[] = [];
  readonly nodeOf: number[] = [];
  readonly parentsOf: (readonly number[])[] = [];
  readonly #indexes = new Map<string, number>();

  /** Returns the event's position. */
  add(name: string, parents: readonly number[]): number {
    let node = this.#indexes.get(name);
    if (node === undefined) this.#indexes.set(name, (node = this.nodes.push(name) - 1));
    this.parentsOf.push(parents.filter((parent) => this.nodeOf[parent] !== node));
    return this.nodeOf.push(node) - 1;
  }
}

/** A fault in the input, with the line where it shows. */
export class TraceError extends Error {
  override readonly name = 'TraceError';

  constructor(cause: string, line?: number) {
    super(line === undefined ? cause : `line ${line}: ${cause}`);
  }
}

/** Told how much of a long job is done, from 0 to 1. */
export type OnProgress = (done: number) => void;
