import type { Shape } from '../../backend/rows.js';
import { holdPicks } from '../../backend/workspace.js';
import { pickOne } from './keys.js';

export const MAX_ROTATE_EVERY = 4096;
export const EPOCH_BYTES = 8;

/** A node's id in UTF-8, and the same memory with room for an epoch after it. */
export interface NodeKey {
  readonly name: Uint8Array;
  readonly withEpoch: Uint8Array;
}

/**
 * The cells of a node's keyless ticks. A node keeps its cells for `every` ticks, because one that
 * chose anew each time would soon cover all cells and seem to follow everybody.
 */
export class Rotation {
  readonly #shape: Shape;
  readonly #every: number;
  readonly #node: { key(): NodeKey };
  readonly #cells: Uint16Array;
  /** `#cells` is right for the ticks from `#from` up to, but not including, `#until`. */
  #from = 0;
  #until = 0;

  constructor(node: { key(): NodeKey }, every: number, shape: Shape) {
    this.#shape = shape;
    this.#every = every;
    this.#node = node;
    this.#cells = new Uint16Array(shape.hashes);
  }

  /** The cells of keyless tick number `tick`, valid until the next call. */
  cellsAt(tick: number): Uint16Array {
    if (tick >= this.#until || tick < this.#from) this.#enterEpoch(Math.floor(tick / this.#every));
    return this.#cells;
  }

  /** Puts in `picks` the cells of `count` ticks from number `first` on. */
  pickMany(first: number, count: number): void {
    const { hashes } = this.#shape;
    const picks = holdPicks();
    for (let tick = 0, at = 0; tick < count; tick++) {
      const cells = this.cellsAt(first + tick);
      for (let i = 0; i < hashes; i++) picks[at++] = cells[i];
    }
  }

  #enterEpoch(epoch: number): void {
    const key = this.#node.key().withEpoch;
    const at = key.length - EPOCH_BYTES;
    const high = Math.floor(epoch / 2 ** 32);
    for (let i = 0; i < 4; i++) {
      key[at + i] = epoch >>> (8 * i);
      key[at + 4 + i] = high >>> (8 * i);
    }
    pickOne(key, this.#shape, this.#cells);
    this.#from = epoch * this.#every;
    this.#until = this.#from + this.#every;
  }
}
