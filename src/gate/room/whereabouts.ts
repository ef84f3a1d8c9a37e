/** Which messages are in this gate, and whether each is on its way to being handled. */
import { type Marked, MarkMap } from '../mark-map.js';
import type { Mark } from '../marks.js';
import type { Held, Stage } from './held.js';

/** How many copies of one message are at each stage. */
export class Copies implements Marked<Copies> {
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

/** The most messages that wait to be indexed, which bounds the work of one question. */
const MOST_NEW = 1024;

export class Whereabouts {
  readonly #copies = new MarkMap<Copies>();
  /** Most messages come and go before anybody asks about one, so they are indexed only when somebody does. */
  readonly #new: Held[] = [];
  /** When the latest handler started, of any message. */
  #startedAt = 0;

  constructor(private readonly wait: number) {}

  move(held: Held, to: Stage, now: number): void {
    const { copies, stage } = held;
    held.stage = to;
    if (to === 'handler') this.#startedAt = held.startedAt = now;
    if (copies) {
      copies.count(stage, -1);
      this.#count(held, copies);
    } else if (stage === 'outside') {
      if (held.mark && this.#new.push(held) === MOST_NEW) this.#index();
    } else {
      const all = this.#new;
      while (all.length > 0 && all[all.length - 1].stage === 'outside') all.pop();
    }
  }

  /**
   * Until when the message is on its way here, if nothing moves. The limits keep a hung handler, or a
   * gate that is full of them, from holding up other messages for ever.
   */
  onItsWayUntil(mark: Mark): number {
    if (this.#new.length > 0) this.#index();
    const copies = this.#copies.get(mark);
    if (copies === undefined) return -Infinity;
    if (copies.causes > 0) return Infinity;
    return (copies.place > 0 ? this.#startedAt : copies.startedAt) + this.wait;
  }

  #index(): void {
    for (const held of this.#new.splice(0)) {
      if (held.stage === 'outside') continue;
      const mark = held.mark as Mark;
      held.copies = this.#copies.get(mark) ?? this.#copies.add(new Copies(mark));
      this.#count(held, held.copies);
    }
  }

  #count({ stage, startedAt }: Held, copies: Copies): void {
    copies.count(stage, 1);
    copies.startedAt = Math.max(copies.startedAt, startedAt);
    if (copies.causes + copies.place + copies.handler === 0) this.#copies.delete(copies);
  }
}
