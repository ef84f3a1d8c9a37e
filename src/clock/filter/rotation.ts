import { hashSpan, scaleHashes } from '../../backend/js/hashing.js';
import type { Cells, Shape } from '../../backend/rows.js';
import { holdPicks } from '../../backend/workspace.js';

export const MAX_ROTATE_EVERY = 4096;
export const EPOCH_BYTES = 8;

/** A node's id in UTF-8, and the same memory with room for an epoch after it. */
export interface NodeKey {
  readonly name: Uint8Array;
  readonly withEpoch: DataView;
}

/** Writes into `cells` those that a node raises in one epoch. */
export function pickForEpoch(key: NodeKey, epoch: number, shape: Shape, cells: number[]): void {
  const { withEpoch } = key;
  const at = key.name.length;
  withEpoch.setUint32(at, epoch, true);
  withEpoch.setUint32(at + 4, epoch / 2 ** 32, true);
  hashSpan(withEpoch, 0, at + EPOCH_BYTES, shape.seed, shape.hashes);
  scaleHashes(shape, cells, 0);
}

/**
 * The cells of a node's keyless ticks. A node keeps its cells for `every` ticks, which are an **epoch**,
 * because one that chose anew each time would soon cover all cells and seem to follow everybody.
 */
export class Rotation {
  /** `cells` is right for `every` ticks from this one on. */
  #from = 0;

  /** @param cells Those of epoch 0. It is a plain array, since a typed one is too slow to make for each fork. */
  constructor(
    private readonly node: { key(): NodeKey },
    private readonly every: number,
    private readonly shape: Shape,
    private readonly cells: number[],
  ) {}

  /** The cells of keyless tick number `tick`, valid until the next call. */
  cellsAt(tick: number): Cells {
    const since = tick - this.#from;
    if (since >= this.every || since < 0) this.#enterEpoch(Math.floor(tick / this.every));
    return this.cells;
  }

  /** Puts in `picks` the cells of `count` ticks from number `first` on. */
  pickMany(first: number, count: number): void {
    const { hashes } = this.shape;
    const picks = holdPicks();
    for (let tick = 0, at = 0; tick < count; tick++) {
      const cells = this.cellsAt(first + tick);
      for (let i = 0; i < hashes; i++) picks[at++] = cells[i];
    }
  }

  #enterEpoch(epoch: number): void {
    pickForEpoch(this.node.key(), epoch, this.shape, this.cells);
    this.#from = epoch * this.every;
  }
}
