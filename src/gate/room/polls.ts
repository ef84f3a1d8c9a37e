/**
 * Chooses which missing causes to look up again, and when. A poll has a bounded size, so an idle gate's
 * work does not grow with what it holds.
 */
import type { Mark } from '../marks.js';
import { Alarm, elapsedMs } from '../timers.js';
import { Heap, type Slot } from './heap.js';

/** A cause is usually only just behind its effect, so polls start close together, and then spread out. */
const FIRST_PAUSE_MS = 10;
const LONGEST_PAUSE_MS = 80;

export class Polls<Item extends { readonly mark: Mark }> {
  readonly #all = new Map<Item, Slot<Item>>();
  readonly #byTime = new Heap<Item>();
  /** Those that no poll has had yet. */
  readonly #fresh = new Set<Item>();
  /** How far the round of all the items has come. A map's iterator follows its changes. */
  #round = this.#all.keys();
  #roundMovedAt = -Infinity;
  #pause = FIRST_PAUSE_MS;
  readonly #alarm = new Alarm(() => this.#poll());

  /** @param portion A poll has up to this many fresh items, as many of the round, and a quarter as many old ones. */
  constructor(
    private readonly lookUp: (item: Item) => void,
    private readonly portion = 300,
  ) {}

  get isEmpty(): boolean {
    return this.#all.size === 0;
  }

  add(item: Item): void {
    if (this.#all.has(item)) return;
    this.#all.set(item, this.#byTime.add(item, item.mark.time));
    this.#fresh.add(item);
    this.hurry();
  }

  delete(item: Item): void {
    const slot = this.#all.get(item);
    if (slot === undefined) return;
    this.#all.delete(item);
    this.#byTime.remove(slot);
    this.#fresh.delete(item);
    if (this.#all.size > 0) return;
    this.#alarm.clear();
    // An iterator keeps alive every table that its map has outgrown.
    this.#round = this.#all.keys();
  }

  /** Something is moving, so the next poll comes soon. */
  hurry(): void {
    this.#pause = FIRST_PAUSE_MS;
    if (this.#all.size > 0) this.#alarm.ringBy(elapsedMs() + FIRST_PAUSE_MS);
  }

  #poll(): void {
    const now = elapsedMs();
    // In a chain that is spread over the replicas, the oldest cause is the next to be handled.
    for (const item of this.#byTime.nearFirst(this.portion / 4)) this.lookUp(item);
    let left = this.portion;
    for (const item of this.#fresh) {
      if (left-- === 0) break;
      this.#fresh.delete(item);
      this.lookUp(item);
    }
    if (this.#pause === LONGEST_PAUSE_MS || now - this.#roundMovedAt >= LONGEST_PAUSE_MS) {
      this.#roundMovedAt = now;
      for (let i = Math.min(this.portion, this.#all.size); i > 0; i--) this.lookUp(this.#next());
    }
    if (this.#fresh.size === 0) this.#pause = Math.min(2 * this.#pause, LONGEST_PAUSE_MS);
    this.#alarm.ringBy(now + this.#pause);
  }

  #next(): Item {
    const { done, value } = this.#round.next();
    return done ? ((this.#round = this.#all.keys()).next().value as Item) : value;
  }
}
