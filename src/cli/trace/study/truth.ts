/** Exact causality, from vector clocks computed a band of nodes at a time to bound the memory. */
import type { OnProgress } from '../../input/faults.js';
import type { Trace } from '../trace.js';
import type { Pairs } from './pairs.js';

export interface JudgedPairs extends Pairs {
  /** 1 where the earlier event happened before the later, 0 where they are concurrent. */
  readonly ordered: Uint8Array;
}

export interface Truth {
  readonly samples: readonly JudgedPairs[];
  /** The bytes of all events' vector clocks, each in the shorter of a dense and a sparse form. */
  readonly vectorBytes: number;
  /** The same for vector clocks that carry each node's id, and so need no registry of numbers. */
  readonly vectorBytesWithIds: number;
}

const ID_BYTES = 16;
const TABLE_ENTRIES = 8 * 1024 * 1024;

function varintBytes(value: number): number {
  return value < 0x80 ? 1 : Math.ceil((32 - Math.clz32(value)) / 7);
}

/**
 * Sizes vector clocks as a careful implementer would write them: node numbers in place of names,
 * and varints. Dense is a length and every count up to the last that is not zero. Sparse is a
 * length and, for each count that is not zero, the gap since the last such node and the count.
 */
class VectorSizes {
  readonly #entries: Uint32Array;
  readonly #length: Uint32Array;
  readonly #countBytes: Uint32Array;
  readonly #gapBytes: Uint32Array;

  constructor(events: number) {
    this.#entries = new Uint32Array(events);
    this.#length = new Uint32Array(events);
    this.#countBytes = new Uint32Array(events);
    this.#gapBytes = new Uint32Array(events);
  }

  add(event: number, firstNode: number, table: Int32Array, at: number, width: number): void {
    let [entries, length, countBytes, gapBytes] = [0, this.#length[event], 0, 0];
    for (let i = 0; i < width; i++) {
      if (table[at + i] === 0) continue;
      entries++;
      countBytes += varintBytes(table[at + i]);
      gapBytes += varintBytes(firstNode + i - length);
      length = firstNode + i + 1;
    }
    this.#entries[event] += entries;
    this.#length[event] = length;
    this.#countBytes[event] += countBytes;
    this.#gapBytes[event] += gapBytes;
  }

  total(): number {
    return this.#entries.reduce((sum, entries, event) => {
      const length = this.#length[event];
      const dense = varintBytes(length) + length - entries;
      const sparse = varintBytes(entries) + this.#gapBytes[event];
      return sum + this.#countBytes[event] + Math.min(dense, sparse);
    }, 0);
  }

  /** A length and, for each count that is not zero, an id and the count. */
  totalWithIds(): number {
    return this.#entries.reduce(
      (sum, entries, event) =>
        sum + varintBytes(entries) + entries * ID_BYTES + this.#countBytes[event],
      0,
    );
  }
}

export function exactTruth(
  { nodes, nodeOf, parentsOf }: Trace,
  sampled: readonly Pairs[],
  onProgress: OnProgress,
): Truth {
  const events = nodeOf.length;
  const width = Math.max(1, Math.min(nodes.length, Math.floor(TABLE_ENTRIES / events)));
  const table = new Int32Array(events * width);
  const samples = sampled.map((each) => ({ ...each, ordered: new Uint8Array(each.later.length) }));
  const sizes = new VectorSizes(events);

  for (let firstNode = 0; firstNode < nodes.length; firstNode += width) {
    const latest = new Int32Array(nodes.length).fill(-1);
    table.fill(0);
    // Nodes are numbered as they appear. Until the band's first node appears, all its counts are
    // zero.
    for (let event = nodeOf.indexOf(firstNode); event < events; event++) {
      const node = nodeOf[event];
      const at = event * width;
      if (latest[node] >= 0) table.copyWithin(at, latest[node] * width, (latest[node] + 1) * width);
      latest[node] = event;
      for (const parent of parentsOf[event]) {
        for (let i = 0; i < width; i++)
          table[at + i] = Math.max(table[at + i], table[parent * width + i]);
      }
      if (node >= firstNode && node < firstNode + width) table[at + node - firstNode]++;
      sizes.add(event, firstNode, table, at, width);
    }
    for (const { earlier, later, ordered } of samples) {
      earlier.forEach((event, i) => {
        const column = nodeOf[event] - firstNode;
        if (column < 0 || column >= width) return;
        ordered[i] = Number(table[later[i] * width + column] >= table[event * width + column]);
      });
    }
    onProgress(Math.min(1, (firstNode + width) / nodes.length));
  }
  return {
    samples,
    vectorBytes: sizes.total(),
    vectorBytesWithIds: sizes.totalWithIds(),
  };
}
