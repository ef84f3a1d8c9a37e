/** The latest messages that a monitor was given, each known by its number in the whole sequence. */
import { hashSpan } from '../../backend/js/hashing.js';
import type { Row } from '../../backend/rows.js';
import { latestOf } from '../../backend/table-layout.js';
import { keyHashes, wireView } from '../../backend/workspace.js';
import { authorOf, forEachEntry } from '../table/queries.js';
import { IndexOfMessages, NOT_FOUND } from './index-of-messages.js';

/** Stamps are kept side by side in buffers of this size. A buffer is freed with its last stamp. */
const CHUNK_BYTES = 64 * 1024;

export class Remembered<Label> {
  /** The greatest time of any message that has been forgotten. */
  forgottenTime = -1;
  /** The numbers of the oldest message, and of the next. */
  #first = 0;
  #end = 0;
  readonly #limit: number;

  // These grow on demand, and are then used as rings. They have a slot for one message too many.
  readonly #chunks: Uint8Array[] = [];
  readonly #starts: number[] = [];
  readonly #lengths: number[] = [];
  readonly #times: number[] = [];
  readonly #labels: (Label | undefined)[] = [];

  #chunk = new Uint8Array(0);
  #used = 0;
  readonly #byEntry = new IndexOfMessages();
  readonly #byHash = new IndexOfMessages();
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
    return this.#chunks[slot].subarray(start, start + this.#lengths[slot]);
  }

  labelOf(message: number): Label | undefined {
    return this.#labels[this.#slotOf(message)];
  }

  /**
   * Begins the next message with its bytes, which are on the wire. Call `finish` next, unless this
   * returns false because a remembered message has the same bytes.
   */
  begin(bytes: Uint8Array): boolean {
    const { length } = bytes;
    hashSpan(wireView, 0, length, this.#seed, 1);
    const hash = keyHashes[0] | 0;
    const index = this.#byHash;
    for (let item = NOT_FOUND; (item = index.find(hash, -Infinity, item)) !== NOT_FOUND;) {
      const other = this.bytesOf(index.messageOf(item));
      if (other.length === length && other.every((byte, i) => byte === bytes[i])) return false;
    }
    // The times fall, so that no message takes the place of another with the same hash.
    index.add(hash, -this.#end, this.#end);

    if (this.#used + length > this.#chunk.length) {
      this.#chunk = new Uint8Array(Math.max(CHUNK_BYTES, length));
      this.#used = 0;
    }
    this.#chunk.set(bytes, this.#used);
    const slot = this.#slotOf(this.#end);
    this.#chunks[slot] = this.#chunk;
    this.#starts[slot] = this.#used;
    this.#lengths[slot] = length;
    this.#used += length;
    return true;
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
    this.#times[slot] = latestOf(stamp);
    this.#labels[slot] = label;
    forEachEntry(stamp, (print, time) => this.#byEntry.add(print | 0, time, message));
    if (this.#end - this.#first > this.#limit) this.#forgetOldest();
  }

  #forgetOldest(): void {
    const message = this.#first++;
    const slot = this.#slotOf(message);
    this.forgottenTime = Math.max(this.forgottenTime, this.#times[slot]);
    this.#labels[slot] = undefined;
    this.#byEntry.forgetUpTo(message);
    this.#byHash.forgetUpTo(message);
  }
}
