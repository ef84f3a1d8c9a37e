import { BloomClock, type ClockOptions, type Stamp, StampList } from '../../../index.js';
import type { Trace } from '../trace.js';

/** A trace's times are taken as they are, however far in the future. */
export function clockOfTrace(options: ClockOptions, nodeId: string, now: () => number): BloomClock {
  return new BloomClock({ ...options, nodeId, now, maxDrift: Infinity });
}

/** Stamps events in causal order, with one clock for each node. */
export class Stamper {
  /**
   * The stamps by position. All are kept, packed, because any event may turn out to be a parent.
   */
  readonly stamps = new StampList();
  readonly #options: ClockOptions;
  #time = 0;
  readonly #clocks = new Map<string, BloomClock>();

  constructor(options: ClockOptions) {
    this.#options = options;
  }

  get nodeIds(): Iterable<string> {
    return this.#clocks.keys();
  }

  add(nodeId: string, parents: readonly number[], time: number, id?: string): void {
    this.#time = time;
    let clock = this.#clocks.get(nodeId);
    if (!clock)
      this.#clocks.set(nodeId, (clock = clockOfTrace(this.#options, nodeId, () => this.#time)));
    mergeParents(clock, this.stamps, parents);
    this.stamps.push(clock.tick(id));
  }
}

export function mergeParents(
  clock: BloomClock,
  stamps: StampList,
  parents: readonly number[],
): void {
  for (const parent of parents) clock.merge(stampAt(stamps, parent));
}

export function stampAt(stamps: StampList, position: number): Stamp {
  return stamps.at(position) as Stamp;
}

export function stampTrace(
  { nodes, nodeOf, parentsOf, timeOf }: Trace,
  options: ClockOptions,
): StampList {
  const stamper = new Stamper(options);
  for (const [event, node] of nodeOf.entries())
    stamper.add(nodes[node], parentsOf[event], timeOf[event]);
  return stamper.stamps;
}
