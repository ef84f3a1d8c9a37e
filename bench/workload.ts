/** Inputs that every contender shares. */
import { BloomClock, type ClockOptions, type Stamp, StampList } from 'bloom-clock';

import { seededRandom } from '../src/cli/trace/random.js';

/** Does one piece of work on its `i`th input, and returns a number that depends on the result. */
export type Work = (i: number) => number;

export interface Case {
  /** How many items one call handles, if not one. */
  readonly items?: number;
  /** `n` is the clock's size, or for a cluster or a vector clock the number of nodes. */
  readonly prepare: (n: number, recent: number) => Work;
}

/** Work that is awaited. Each turn first makes its inputs, which is not timed. */
export interface AsyncCase {
  /** Gives what makes a turn. A turn resolves to the number of items that it handled. */
  readonly prepareTurns: (n: number) => Promise<() => () => Promise<number>>;
}

export const AGE = 50_000;
export const BATCH = 1000;
export const LARGE_BATCH = 200_000;
/** Inputs are taken in turn from this many, a power of two. */
export const VARIETY = 256;

const NODES = 100;

/** {@link NODES} clocks that have all seen {@link AGE} events of their gossip. */
export function agedClocks(size: number, options: ClockOptions = {}): BloomClock[] {
  const random = seededRandom(1);
  const make = (name: string, more: ClockOptions): BloomClock[] =>
    Array.from(
      { length: NODES },
      (_, i) => new BloomClock({ recent: 0, ...options, ...more, size, nodeId: `${name}-${i}` }),
    );
  const nodes = make('node', { history: 0 });
  const list = new StampList();
  for (let events = 0; events < AGE; events += list.length) {
    const clock = nodes[random(NODES)];
    clock.merge(nodes[random(NODES)].now());
    // Half of the ticks have an id and half do not, so that every cell is in use and the cells
    // differ widely.
    clock.tickMany(random(2) ? 50 : ids(50, events), list);
  }
  const all = nodes.map((each) => each.now()).reduce((a, b) => a.merge(b));
  const joined = make('joined', {});
  for (const clock of joined) clock.merge(all);
  return joined;
}

/** UUIDs, as flat strings like those that come from a parser. */
export function ids(count: number, seed = 0): string[] {
  const random = seededRandom(seed);
  const uuid = (): string =>
    'xxxxxxxx-xxxx-4xxx-axxx-xxxxxxxxxxxx'.replace(/x/g, () => random(16).toString(16));
  return parsed(Array.from({ length: count }, uuid));
}

/**
 * Stamps of one history, so every pair is ordered and no comparison can stop early. It passes from
 * node to node, so a table has to look each author up.
 */
export function chain(size: number, count: number, recent = 0): Stamp[] {
  const clocks = agedClocks(size, { recent });
  let latest = clocks[0].now();
  return ids(count, 1).map((id, i) => {
    clocks[i % NODES].merge(latest);
    return (latest = clocks[i % NODES].tick(id));
  });
}

export function cluster(nodes: number, options: ClockOptions): BloomClock[] {
  return Array.from(
    { length: nodes },
    (_, i) => new BloomClock({ nodeId: `node-${i}`, ...options }),
  );
}

const ROUTE_HOPS = 1 << 16;

/** A sender and then another node for each hop, drawn at random. Every kind of clock gets the same. */
export function route(nodes: number): Uint16Array {
  const random = seededRandom(2);
  const ends = new Uint16Array(2 * ROUTE_HOPS);
  for (let at = 0; at < ends.length; at += 2) {
    ends[at] = random(nodes);
    ends[at + 1] = (ends[at] + 1 + random(nodes - 1)) % nodes;
  }
  return ends;
}

/** Where the `i`th hop is in a route. */
export function hopAt(i: number): number {
  return 2 * (i & (ROUTE_HOPS - 1));
}

/** Runs a cluster's hops until news of {@link AGE} of them has had time to reach every node. */
export function aged(hop: Work, nodes: number): Work {
  for (let i = 0; i < AGE + 20 * nodes; i++) hop(i);
  return hop;
}

export function pick<T>(inputs: readonly T[], i: number): T {
  return inputs[i & (VARIETY - 1)];
}

/**
 * A different input from the one that `pick` gives. It is sometimes earlier and sometimes later.
 */
export function pickOther<T>(inputs: readonly T[], i: number): T {
  return inputs[(i * 37 + 11) & (VARIETY - 1)];
}

const SECRET = 'a key for the benchmarks';

/** A server's only option. */
export const GUIDE = { secret: SECRET } as const;

/** A copy as a parser gives it. A string that was just built may be in pieces, which slows its reader. */
export function parsed<T>(value: T): T {
  return JSON.parse(JSON.stringify(value)) as T;
}

/** Five ordinary headers, as a request has before it gets a stamp. */
export function newHeaders(): Record<string, string> {
  return {
    host: 'orders.example',
    'user-agent': 'node',
    accept: 'application/json',
    'content-type': 'application/json',
    traceparent: '00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01',
  };
}

/** What is alive on the heap and in buffers. The process needs `--expose-gc`. */
export function heldBytes(): number {
  // Buffers are swept after a collection, and the next one waits for that.
  gc?.();
  gc?.();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}
