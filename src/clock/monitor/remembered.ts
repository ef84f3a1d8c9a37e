/** The latest messages that a monitor was given, each known by its number in the whole sequence. */
import { IndexOfMessages, limitsFor } from './index-of-messages.js';

/** Stamps are kept side by side in buffers of this size. A buffer is freed with its last stamp. */
const CHUNK_BYTES = 64 * 1024;

export class Remembered<Label> {
  /** The greatest time of any message that has been forgotten. */
  forgottenTime = -1;
  /** The number of the next message. The `limit` before it are remembered. */
  next = 1;

  // These grow on demand, and are then used as rings. They have a slot for one message too many.
  readonly #chunks: Uint8Array[] = [];
  readonly #starts: number[] = [];
  readonly #lengths: number[] = [];
  readonly #times: number[] = [];
  readonly #labels: (Label | undefined)[] = [];

  #chunk = new Uint8Array(0);
  #used = 0;
  /** By the hash of a message, with its number for a time. */
  readonly #byHash: IndexOfMessages;
  /** Of the message that was begun. */
  #hash = 0;

  constructor(private readonly limit: number) {
    this.#byHash = new IndexOfMessages(limitsFor(limit));
  }

  /** The number of the oldest message that is remembered. */
  get oldest(): number {
    return Math.max(1, this.next - this.limit);
  }

  #slotOf(message: number): number {
    return (message - 1) % (this.limit + 1);
  }

  bytesOf(message: number): Uint8Array {
    const slot = this.#slotOf(message);
    const start = this.#starts[slot];
    return this.#chunks[slot].subarray(start, start + this.#lengths[slot]);
  }

  labelOf(message: number): Label | undefined {
    return this.#labels[this.#slotOf(message)];
  }

  /** Copies the next message's bytes, and allocates all that `finish` needs. Only `finish` keeps them. */
  begin(bytes: Uint8Array, hash: number): void {
    const { length } = bytes;
    if (this.#used + length > this.#chunk.length) {
      this.#chunk = new Uint8Array(Math.max(CHUNK_BYTES, length));
      this.#used = 0;
    }
    const chunk = this.#chunk;
    const start = this.#used;
    const slot = this.#slotOf(this.next);
    chunk.set(bytes, start);
    this.#chunks[slot] = chunk;
    this.#starts[slot] = start;
    this.#lengths[slot] = length;
    this.#hash = hash;
    this.#byHash.prepare(this.next, this.oldest, 1);
  }

  /** Whether a finished message has the bytes of the one that was begun. */
  isRepeat(): boolean {
    const alike = this.#byHash.find(this.#hash);
    if (alike === undefined) return false;
    const ours = this.bytesOf(this.next);
    return alike.some(({ message }) => {
      const theirs = this.bytesOf(message);
      return ours.length === theirs.length && ours.every((byte, i) => byte === theirs[i]);
    });
  }

  /** Keeps the message that was begun, and forgets the oldest if there are too many. */
  finish(time: number, label: Label | undefined): void {
    const message = this.next++;
    const slot = this.#slotOf(message);
    this.#used += this.#lengths[slot];
    this.#times[slot] = time;
    this.#labels[slot] = label;
    this.#byHash.add(this.#hash, message);
    if (message <= this.limit) return;
    const forgotten = this.#slotOf(message - this.limit);
    this.forgottenTime = Math.max(this.forgottenTime, this.#times[forgotten]);
    this.#labels[forgotten] = undefined;
  }
}
