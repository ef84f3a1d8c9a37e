/** Which messages are in this gate, and whether each is on its way to being handled. */
import { MarkMap } from '../mark-map.js';
import type { Mark } from '../marks.js';

/** A message waits for its `causes`, then for a `place`, and then its `handler` runs. */
export type Stage = 'causes' | 'place' | 'handler' | 'outside';

/** How many copies of one message are at each stage, and when the latest of their handlers started. */
type Copies = Record<Stage, number> & { startedAt: number };

export class Whereabouts {
  readonly #copies = new MarkMap<Copies>();
  /** When the latest handler started, of any message. */
  #startedAt = 0;

  constructor(private readonly wait: number) {}

  move(mark: Mark | undefined, from: Stage, to: Stage, now: number): void {
    if (to === 'handler') this.#startedAt = now;
    if (mark === undefined) return;
    const copies =
      this.#copies.get(mark) ??
      this.#copies.add(mark, { causes: 0, place: 0, handler: 0, outside: 0, startedAt: now });
    copies[from]--;
    copies[to]++;
    if (to === 'handler') copies.startedAt = now;
    // Each copy that is inside has left the outside.
    if (copies.outside === 0) this.#copies.delete(mark);
  }

  /** Until when the message is on its way, if nothing moves. A hung handler must not hold up others for ever. */
  until(mark: Mark): number {
    const copies = this.#copies.get(mark);
    if (copies === undefined) return -Infinity;
    return copies.causes + copies.place > 0 ? Infinity : copies.startedAt + this.wait;
  }

  /** The same for the rest of the group, which a gate that is full of hung handlers must not hold up either. */
  untilForOthers(mark: Mark): number {
    const copies = this.#copies.get(mark);
    return copies?.causes === 0 && copies.place > 0
      ? this.#startedAt + this.wait
      : this.until(mark);
  }
}
