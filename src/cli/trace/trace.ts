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

export function countNodes(executions: readonly Trace[]): number {
  return new Set(executions.flatMap((trace) => trace.nodes)).size;
}
