/**
 * The marks of one channel with the greatest times. A hash table finds a mark, and a heap finds the
 * earliest. Both are typed arrays, so that the garbage collector has no object to trace for a mark.
 */
import { MarkHash } from '../mark-map.js';
import type { Verdict } from '../marks.js';

const FIRST_SLOTS = 64;
/** In place of the id in a slot that is free. */
const FREE = -1;

export class LatestMarks {
  /** The greatest time of any mark that has been dropped. */
  #dropped = -1;
  #count = 0;
  /** An id and then a time for each slot. A mark lies in the first free slot from its home on. */
  #slots = new Float64Array(2 * FIRST_SLOTS).fill(FREE);
  /** The same pairs, each with a time at or before those of its two children. It has half the room. */
  #heap = new Float64Array(FIRST_SLOTS);
  readonly #hash = new MarkHash();

  constructor(private readonly remember: number) {}

  find(id: number, time: number): Verdict {
    if (this.#slots[this.#placeOf(id, time)] !== FREE) return 'handled';
    return time <= this.#dropped ? 'forgotten' : 'absent';
  }

  add(id: number, time: number): void {
    if (this.#slots[this.#placeOf(id, time)] !== FREE) return;
    if (this.#count < this.remember) {
      if (2 * this.#count === this.#heap.length) this.#grow();
      this.#settleUp(2 * this.#count++, id, time);
    } else {
      const earliest = this.#heap[1];
      this.#dropped = Math.max(this.#dropped, Math.min(earliest, time));
      if (time <= earliest) return;
      this.#free(this.#placeOf(this.#heap[0], earliest));
      this.#replaceEarliest(id, time);
    }
    this.#put(id, time);
  }

  #homeOf(id: number, time: number): number {
    return 2 * this.#hash.placeOf(id, time, this.#slots.length >> 1);
  }

  /** Where the mark is, or else the free slot where it would go. */
  #placeOf(id: number, time: number): number {
    const slots = this.#slots;
    let at = this.#homeOf(id, time);
    while (slots[at] !== FREE && (slots[at] !== id || slots[at + 1] !== time))
      at = (at + 2) & (slots.length - 1);
    return at;
  }

  #put(id: number, time: number): void {
    const at = this.#placeOf(id, time);
    this.#slots[at] = id;
    this.#slots[at + 1] = time;
  }

  /** Frees a slot, and moves back each later mark that the gap would cut off from its home. */
  #free(gap: number): void {
    const slots = this.#slots;
    const mask = slots.length - 1;
    for (let at = (gap + 2) & mask; slots[at] !== FREE; at = (at + 2) & mask) {
      if (((at - this.#homeOf(slots[at], slots[at + 1])) & mask) < ((at - gap) & mask)) continue;
      slots[gap] = slots[at];
      slots[gap + 1] = slots[at + 1];
      gap = at;
    }
    slots[gap] = FREE;
  }

  #grow(): void {
    const old = this.#heap;
    const [slots, heap] = [new Float64Array(4 * old.length), new Float64Array(2 * old.length)];
    heap.set(old);
    this.#slots = slots.fill(FREE);
    this.#heap = heap;
    for (let at = 0; at < old.length; at += 2) this.#put(old[at], old[at + 1]);
  }

  /** Puts a mark in the heap's gap at `at`, or as far above it as its time belongs. */
  #settleUp(at: number, id: number, time: number): void {
    const heap = this.#heap;
    for (let parent; at > 0 && heap[(parent = ((at - 2) >> 2) << 1) + 1] > time; at = parent) {
      heap[at] = heap[parent];
      heap[at + 1] = heap[parent + 1];
    }
    heap[at] = id;
    heap[at + 1] = time;
  }

  /** A new mark is nearly always the latest, so the gap goes all the way down first. */
  #replaceEarliest(id: number, time: number): void {
    const heap = this.#heap;
    const end = 2 * this.#count;
    let at = 0;
    for (let child = 2; child < end; at = child, child = 2 * child + 2) {
      if (child + 2 < end) child += 2 * Number(heap[child + 3] < heap[child + 1]);
      heap[at] = heap[child];
      heap[at + 1] = heap[child + 1];
    }
    this.#settleUp(at, id, time);
  }
}
