import { utf8 } from '../../base/encodings.js';
import type { Shape } from '../../backend/rows.js';
import { holdPicks } from '../../backend/workspace.js';
import { pickOne } from './keys.js';

export const MAX_ROTATE_EVERY = 4096;
const EPOCH_BYTES = 8;

/**
 * The cells of a node's keyless ticks. A node keeps its cells for `every` ticks, because one that
 * chose anew each time would soon cover all cells and seem to follow everybody.
 */
export class Rotation {
  readonly #shape: Shape;
  readonly #every: number;
  readonly #key: Uint8Array;
  /** `cells` is right for the ticks from `#from` up to, but not including, `#until`. */
  #from = 0;
  #until = 0;

  /** @param cells Where it keeps those of the tick last asked for. */
  constructor(
    nodeId: string,
    every: number,
    shape: Shape,
    readonly cells: Uint16Array,
  ) {
    const name = utf8(nodeId);
    this.#shape = shape;
    this.#every = every;
    this.#key = new Uint8Array(name.length + EPOCH_BYTES);
    this.#key.set(name);
  }

  /** The cells of keyless tick number `tick`, valid until the next call. */
  cellsAt(tick: number): Uint16Array {
    if (tick >= this.#until || tick < this.#from) this.#enterEpoch(Math.floor(tick / this.#every));
    return this.cells;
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
    const key = this.#key;
    const at = key.length - EPOCH_BYTES;
    const high = Math.floor(epoch / 2 ** 32);
    for (let i = 0; i < 4; i++) {
      key[at + i] = epoch >>> (8 * i);
      key[at + 4 + i] = high >>> (8 * i);
    }
    pickOne(key, this.#shape, this.cells);
    this.#from = epoch * this.#every;
    this.#until = this.#from + this.#every;
  }
}
