/** Inputs that every contender shares. */
import { BloomClock, type Stamp, StampList } from 'bloom-clock';

import { seededRandom } from '../src/trace/random.js';

/** Does one piece of work on its `i`th input, and returns a number that depends on the result. */
export type Work = (i: number) => number;

export interface Case {
  /** How many items one call handles, if not one. */
  readonly items?: number;
  /** `n` is the clock's size, or for a vector clock the number of nodes. */
  readonly prepare: (n: number) => Work;
}

export const AGE = 50_000;
export const BATCH = 1000;
export const LARGE_BATCH = 200_000;
/** Inputs are taken in turn from this many, a power of two. */
export const VARIETY = 256;

const NODES = 100;

/** Clocks that have all seen {@link AGE} events of a gossiping cluster. */
export function agedClocks(size: number, history = 0): [BloomClock, BloomClock] {
  const random = seededRandom(1);
  const cluster = Array.from(
    { length: NODES },
    (_, i) => new BloomClock({ size, nodeId: `node-${i}` }),
  );
  const list = new StampList();
  for (let events = 0; events < AGE; events += list.length) {
    const clock = cluster[random(NODES)];
    clock.merge(cluster[random(NODES)].now());
    // Half keyed and half keyless, so that every cell is in use and they differ widely.
    clock.tickMany(random(2) ? 50 : ids(50, events), list);
  }
  const joined = (nodeId: string): BloomClock => {
    const clock = new BloomClock({ size, nodeId, history });
    clock.mergeMany(cluster.map((each) => each.now()));
    return clock;
  };
  return [joined('from'), joined('to')];
}

/** UUIDs, as flat strings like those that come from a parser. */
export function ids(count: number, seed = 0): string[] {
  const random = seededRandom(seed);
  const uuid = (): string =>
    'xxxxxxxx-xxxx-4xxx-axxx-xxxxxxxxxxxx'.replace(/x/g, () => random(16).toString(16));
  return JSON.parse(JSON.stringify(Array.from({ length: count }, uuid))) as string[];
}

/** Stamps of one history, so every pair is ordered and no comparison can stop early. */
export function chain(size: number, count: number): Stamp[] {
  const [clock] = agedClocks(size);
  return ids(count, 1).map((id) => clock.tick(id));
}

export function pick<T>(inputs: readonly T[], i: number): T {
  return inputs[i & (VARIETY - 1)];
}

/** Another input than `pick` gives, now earlier and now later. */
export function pickOther<T>(inputs: readonly T[], i: number): T {
  return inputs[(i * 37 + 11) & (VARIETY - 1)];
}
