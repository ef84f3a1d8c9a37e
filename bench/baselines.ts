/** What bloom-clock is measured beside: plain JavaScript, memory bandwidth and the peer libraries. */
import { createRequire } from 'node:module';

import {
  AGE,
  agedClocks,
  type Case,
  chain,
  hopAt,
  ids,
  LARGE_BATCH,
  pick,
  pickOther,
  route,
  VARIETY,
} from './workload.js';

type Vector = Record<string, number>;

interface VectorLibrary {
  increment(clock: Vector, node: string): Vector;
  merge(a: Vector, b: Vector): Vector;
  compare(a: Vector, b: Vector): number;
}

interface CountingFilter {
  add(item: string): void;
  has(item: string): boolean;
}

// Loaded by name at run time: the peers are installed only under bench/.
const load = createRequire(import.meta.url) as <T>(name: string) => T;

function thing(): VectorLibrary {
  const library = load<VectorLibrary & { inc: VectorLibrary['increment'] }>('@thi.ng/vclock');
  return { ...library, increment: library.inc };
}

function vectorclock(): VectorLibrary {
  return load<VectorLibrary>('vectorclock');
}

function agedVector(nodes: number): Vector {
  const count = Math.ceil(AGE / nodes);
  return Object.fromEntries(
    Array.from({ length: nodes }, (_, i) => [`node-${i}`, count + (i % 7)]),
  );
}

function vectorMessage(open: () => VectorLibrary): Case {
  return {
    prepare(nodes) {
      const library = open();
      let from = agedVector(nodes);
      let to = agedVector(nodes);
      return () => {
        from = library.increment(from, 'node-0');
        const json = JSON.stringify(from);
        to = library.merge(to, JSON.parse(json) as Vector);
        return json.length;
      };
    },
  };
}

function vectorCompare(open: () => VectorLibrary): Case {
  return {
    prepare(nodes) {
      const library = open();
      let latest = agedVector(nodes);
      const clocks = Array.from(
        { length: VARIETY },
        (_, i) => (latest = library.increment({ ...latest }, `node-${i % nodes}`)),
      );
      return (i) => library.compare(pick(clocks, i), pickOther(clocks, i));
    },
  };
}

function countingFilter(use: (filter: CountingFilter, id: string) => number): Case {
  return {
    prepare(size) {
      const { CountingBloomFilter } = load<{
        CountingBloomFilter: new (size: number, hashes: number) => CountingFilter;
      }>('bloom-filters');
      const filter = new CountingBloomFilter(size, 3);
      const events = ids(VARIETY);
      for (const id of events) filter.add(id);
      return (i) => use(filter, pick(events, i));
    },
  };
}

function compareLoop(a: Uint16Array, b: Uint16Array): number {
  let below = 0;
  let above = 0;
  for (let i = 0, { length } = a; i < length; i++) {
    const first = a[i];
    const second = b[i];
    below |= first - second;
    above |= second - first;
  }
  return (below >>> 31) | ((above >>> 31) << 1);
}

function larger(ours: number, theirs: number): number {
  const lead = (ours - theirs) | 0;
  return ours - (lead & (lead >> 31));
}

/** Four at a time, which is the fastest form that was found. `Math.max` takes three times as long. */
function takeMaximum(counts: Int32Array, wire: Int32Array): void {
  const { length } = counts;
  let i = 0;
  for (; i < length - 3; i += 4) {
    counts[i] = larger(counts[i], wire[i]);
    counts[i + 1] = larger(counts[i + 1], wire[i + 1]);
    counts[i + 2] = larger(counts[i + 2], wire[i + 2]);
    counts[i + 3] = larger(counts[i + 3], wire[i + 3]);
  }
  for (; i < length; i++) counts[i] = larger(counts[i], wire[i]);
}

function takeMaximumPlainly(counts: Int32Array, wire: Int32Array): void {
  for (let i = 0, { length } = counts; i < length; i++) counts[i] = larger(counts[i], wire[i]);
}

/**
 * The work of a vector clock does not depend on its counts, so these clocks need not be aged first.
 */
function typedHop(merge: typeof takeMaximum): Case {
  return {
    prepare(nodes) {
      const clocks = Array.from({ length: nodes }, () => new Int32Array(nodes).fill(1));
      const ends = route(nodes);
      const wire = new Int32Array(nodes);
      return (i) => {
        const from = ends[hopAt(i)];
        clocks[from][from]++;
        wire.set(clocks[from]);
        merge(clocks[ends[hopAt(i) + 1]], wire);
        return 4 * nodes;
      };
    },
  };
}

export const BASELINES: Readonly<Record<string, Case>> = {
  'typed-array hop': typedHop(takeMaximum),
  'typed-array hop, plain loop': typedHop(takeMaximumPlainly),
  'base64url and back': {
    prepare(size, recent) {
      const [clock] = agedClocks(size, { recent });
      const stamps = Array.from({ length: VARIETY }, () => Buffer.from(clock.tick().toBytes()));
      const target = Buffer.alloc(clock.maxByteLength);
      return (i) => target.write(pick(stamps, i).toString('base64url'), 'base64url');
    },
  },
  'JS loop': {
    prepare(size) {
      const arrays = chain(size, VARIETY).map((stamp) => Uint16Array.from(stamp.counters()));
      return (i) => compareLoop(pick(arrays, i), pickOther(arrays, i));
    },
  },
  'Buffer.indexOf': {
    items: LARGE_BATCH,
    prepare(size) {
      const bytes = Buffer.alloc(LARGE_BATCH * size * 2, 'abcdefg');
      return (i) => bytes.indexOf(128 + (i & 127));
    },
  },
  'murmurhash-native': {
    prepare() {
      const { murmurHash32 } = load<{ murmurHash32: (text: string) => number }>(
        'murmurhash-native',
      );
      const events = ids(VARIETY);
      return (i) => murmurHash32(pick(events, i));
    },
  },
  '@thi.ng/vclock message': vectorMessage(thing),
  '@thi.ng/vclock compare': vectorCompare(thing),
  'vectorclock message': vectorMessage(vectorclock),
  'vectorclock compare': vectorCompare(vectorclock),
  'bloom-filters add': countingFilter((filter, id) => {
    filter.add(id);
    return 1;
  }),
  'bloom-filters has': countingFilter((filter, id) => Number(filter.has(id))),
};
