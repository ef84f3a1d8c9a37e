/** What `inspect` and `compare` read of a stamp. */
import { Stamp } from '../index.js';
import { StampTable } from './logs/stamp-table.js';

/** A stamp as it is pasted from a header or a log, which may be with its MAC. */
export function parseStamp(text: string): Stamp {
  return Stamp.from(text.replace(/\.[\w-]{22}$/, ''));
}

export interface ListedNode {
  /** `murmur3(nodeId, seed)`. */
  readonly fingerprint: number;
  /** In ms. */
  readonly time: number;
}

/** Latest first. */
export function listedNodes(stamp: Stamp): ListedNode[] {
  const { count, prints, times } = new StampTable().read(stamp);
  const nodes = Array.from({ length: count }, (_, i) => ({
    fingerprint: prints[i] >>> 0,
    time: times[i],
  }));
  return nodes.sort((a, b) => b.time - a.time);
}
