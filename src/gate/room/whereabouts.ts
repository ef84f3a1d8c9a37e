/** Which messages are in this gate, and whether each is on its way to being handled. */
import { type Marked, MarkMap } from '../mark-map.js';
import type { Mark } from '../marks.js';
import type { Stage } from './held.js';

/** How many copies of one message are at each stage. */
class Copies implements Marked<Copies> {
  next: Copies | undefined = undefined;
  causes = 0;
  place = 0;
  handler = 0;
  startedAt = 0;

  constructor(readonly mark: Mark) {}

  count(stage: Stage, change: number): void {
    if (stage === 'causes') this.causes += change;
    else if (stage === 'place') this.place += change;
    else if (stage === 'handler') this.handler += change;
  }
}

export class Whereabouts {
  readonly #copies = new MarkMap<Copies>();
  /** When the latest handler started, of any message. */
  #startedAt = 0;

  constructor(private readonly wait: number) {}

  get isEmpty(): boolean {
    return this.#copies.size === 0;
  }

  moved(mark: Mark | undefined, from: Stage, to: Stage, now: number): void {
    if (to === 'handler') this.#startedAt = now;
    if (mark === undefined) return;
    const copies = this.#copies.get(mark) ?? this.#copies.add(new Copies(mark));
    copies.count(from, -1);
    copies.count(to, 1);
    if (to === 'handler') copies.startedAt = now;
    if (copies.causes + copies.place + copies.handler === 0) this.#copies.delete(copies);
  }

  /**
   * Until when the message is on its way here, if nothing moves. The limits keep a hung handler, or a
   * gate that is full of them, from holding up other messages for ever.
   */
  onItsWayUntil(mark: Mark): number {
    const copies = this.#copies.get(mark);
    if (copies === undefined) return -Infinity;
    if (copies.causes > 0) return Infinity;
    return (copies.place > 0 ? this.#startedAt : copies.startedAt) + this.wait;
  }
}
