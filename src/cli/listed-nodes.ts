/** What `inspect` and `compare` read of a stamp. */
import { Stamp } from '../index.js';
import { forEachNode } from './logs/stamps.js';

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
  const nodes: ListedNode[] = [];
  forEachNode(stamp, (print, time) => nodes.push({ fingerprint: print >>> 0, time }));
  return nodes.sort((a, b) => b.time - a.time);
}
