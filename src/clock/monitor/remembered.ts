/** The latest messages that a monitor was given, each known by its number in the whole sequence. */
import { hashSpan } from '../../backend/js/hashing.js';
import type { Row } from '../../backend/rows.js';
import { latestOf } from '../../backend/table-layout.js';
import { keyHashes } from '../../backend/workspace.js';
import { authorOf, forEachEntry } from '../table/queries.js';
import { IndexOfMessages, NOT_FOUND } from './index-of-messages.js';

/** Stamps are kept side by side in buffers of this size. A buffer is freed with its last stamp. */
const CHUNK_BYTES = 64 * 1024;

interface Chunk {
  readonly bytes: Uint8Array;
  readonly view: DataView;
}

function newChunk(length: number): Chunk {
  const bytes = new Uint8Array(length);
  return { bytes, view: new DataView(bytes.buffer) };
}

export class Remembered<Label> {
  /** The greatest time of any message that has been forgotten. */
  forgottenTime = -1;
  /** The number of the next message. The `#limit` before it are remembered. */
  #end = 0;
  readonly #limit: number;

  // These grow on demand, and are then used as rings. They have a slot for one message too many.
  readonly #chunks: Chunk[] = [];
  readonly #starts: number[] = [];
  readonly #lengths: number[] = [];
  readonly #times: number[] = [];
  readonly #labels: (Label | undefined)[] = [];

  #chunk = newChunk(0);
  #used = 0;
  readonly #byEntry = new IndexOfMessages();
  readonly #byHash = new IndexOfMessages();
  /** The messages before this one are in `#byHash`. */
  #hashed = 0;
  readonly #seed = (Math.random() * 2 ** 32) | 0;

  constructor(limit: number) {
    this.#limit = limit;
  }

  #slotOf(message: number): number {
    return message % (this.#limit + 1);
  }

  bytesOf(message: number): Uint8Array {
    const slot = this.#slotOf(message);
    const start = this.#starts[slot];
    return this.#chunks[slot].bytes.subarray(start, start + this.#lengths[slot]);
  }

  labelOf(message: number): Label | undefined {
    return this.#labels[this.#slotOf(message)];
  }

  #hashOf(message: number): number {
    const slot = this.#slotOf(message);
    const start = this.#starts[slot];
    hashSpan(this.#chunks[slot].view, start, start + this.#lengths[slot], this.#seed, 1);
    return keyHashes[0] | 0;
  }

  /**
   * Whether a finished message has the bytes of the one that was begun. Messages are hashed only when
   * this is asked, since most need no asking, and a batch waits less for memory than one at a time does.
   */
  isRepeat(): boolean {
    const index = this.#byHash;
    const from = Math.max(this.#hashed, this.#end - this.#limit);
    for (let message = from; message < this.#end; message++)
      index.append(this.#hashOf(message), 0, message);
    this.#hashed = this.#end;
    const bytes = this.bytesOf(this.#end);
    const hash = this.#hashOf(this.#end);
    for (let item = NOT_FOUND; (item = index.find(hash, 0, item)) !== NOT_FOUND;) {
      const other = this.bytesOf(index.messageOf(item));
      if (other.length === bytes.length && other.every((byte, i) => byte === bytes[i])) return true;
    }
    return false;
  }

  /** Copies the next message's bytes. They are kept only if `finish` is called. */
  begin(bytes: Uint8Array): void {
    if (this.#used + bytes.length > this.#chunk.bytes.length) {
      this.#chunk = newChunk(Math.max(CHUNK_BYTES, bytes.length));
      this.#used = 0;
    }
    this.#chunk.bytes.set(bytes, this.#used);
    const slot = this.#slotOf(this.#end);
    this.#chunks[slot] = this.#chunk;
    this.#starts[slot] = this.#used;
    this.#lengths[slot] = bytes.length;
  }

  /** The finished messages whose tables confirm the own entry of `event`, or enough of them. */
  witnessesOf(event: Row, most: number): number[] {
    const [print, time] = [authorOf(event) | 0, latestOf(event)];
    const index = this.#byEntry;
    const found: number[] = [];
    for (let item = NOT_FOUND; (item = index.find(print, time, item)) !== NOT_FOUND;)
      if (found.push(index.messageOf(item)) === most) break;
    return found;
  }

  /** Adds the rest of the message that was begun, and forgets the oldest if there are too many. */
  finish(stamp: Row, label: Label | undefined): void {
    const message = this.#end++;
    const slot = this.#slotOf(message);
    this.#used += this.#lengths[slot];
    this.#times[slot] = latestOf(stamp);
    this.#labels[slot] = label;
    forEachEntry(stamp, (print, time) => this.#byEntry.add(print | 0, time, message));
    if (message >= this.#limit) this.#forget(message - this.#limit);
  }

  #forget(message: number): void {
    const slot = this.#slotOf(message);
    this.forgottenTime = Math.max(this.forgottenTime, this.#times[slot]);
    this.#labels[slot] = undefined;
    this.#byEntry.forgetUpTo(message);
    this.#byHash.forgetUpTo(message);
  }
}
