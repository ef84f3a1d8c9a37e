/** A message in the gate, and a cause that messages wait for. */
import type { Signal } from '../../base/signals.js';
import type { Marked } from '../mark-map.js';
import type { Mark } from '../marks.js';
import { Queued } from '../queue.js';
import { elapsedMs } from '../timers.js';
import type { Deadline } from './deadlines.js';
import type { Slot } from './heap.js';
import type { Copies } from './whereabouts.js';

/** A message waits for its `causes`, then for a `place`, and then its `handler` runs. */
export type Stage = 'causes' | 'place' | 'handler' | 'outside';

/** How a message's wait ended. */
export interface Release {
  /** The causes that were given up, oldest first. */
  readonly missing: Mark[];
  /** Whether the store had forgotten as far as some cause. */
  readonly isTooOld: boolean;
  /** Why the store could not be asked, if it could not. */
  readonly error: Error | undefined;
  /** In ms. */
  readonly waited: number;
}

export class Held extends Queued {
  readonly arrivedAt = elapsedMs();
  stage: Stage = 'outside';
  /** Those that are not known to be handled. Some may have been given up. */
  causes: Cause[] = [];
  /** How many of `causes` it still waits for. */
  blockers = 0;
  isTooOld = false;
  /** When its handler started. */
  startedAt = 0;
  copies: Copies | undefined = undefined;
  slot: Slot<Held> | undefined = undefined;
  /** It gives no release if the wait was cut short. */
  released: Promise<Release | undefined> | undefined = undefined;
  resolve: ((release: Release | undefined) => void) | undefined = undefined;

  /**
   * @param number Later arrivals have greater numbers.
   * @param needsPlace It is false for a `waitFor`, which also has no mark.
   */
  constructor(
    readonly number: number,
    readonly message: unknown,
    readonly mark: Mark | undefined,
    readonly signal: Signal | undefined,
    readonly needsPlace: boolean,
  ) {
    super();
  }

  get isWaiting(): boolean {
    return this.stage === 'causes' || this.stage === 'place';
  }
}

/** A point in time, with the number of the latest arrival. */
export interface Moment {
  readonly at: number;
  readonly arrivals: number;
}

export class Cause extends Queued implements Marked<Cause> {
  next: Cause | undefined = undefined;
  /** At 0 it is done with, and a new message gets a new `Cause`. */
  waiterCount = 1;
  /** In the order of arrival. These may include messages that have gone. */
  #waiters: Held[];
  /** There is one once a lookup has failed to find it. */
  deadline: Deadline | undefined = undefined;
  /**
   * The messages with numbers up to this no longer wait for it. A later one needs a lookup of its own,
   * since the cause may have been handled meanwhile.
   */
  givenUpTo = 0;
  /** Why it was given up, if that was because the store is down. */
  error: Error | undefined = undefined;
  /** When the group was asked for the last time, with the deadline past. */
  lastCall: Moment | undefined = undefined;
  hasCalledAgain = false;
  timer: Slot<Cause> | undefined = undefined;

  constructor(
    readonly mark: Mark,
    first: Held,
  ) {
    super();
    this.#waiters = [first];
  }

  get wantsSkip(): boolean {
    return this.deadline !== undefined;
  }

  /** These may include messages that have gone. */
  get waiters(): readonly Held[] {
    return this.#waiters;
  }

  isAwaitedBy(held: Held): boolean {
    return held.number > this.givenUpTo;
  }

  get isAwaited(): boolean {
    const waiters = this.#waiters;
    let last = waiters.length - 1;
    while (last >= 0 && !waiters[last].isWaiting) last--;
    if (last < waiters.length - 1) waiters.length = last + 1;
    return last >= 0 && this.isAwaitedBy(waiters[last]);
  }

  addWaiter(held: Held): this {
    this.waiterCount++;
    this.#waiters.push(held);
    return this;
  }

  /** Call it once a waiter has stopped waiting. */
  dropWaiter(): void {
    if (--this.waiterCount > 0 && this.#waiters.length > 2 * this.waiterCount)
      this.#waiters = this.#waiters.filter(({ isWaiting }) => isWaiting);
  }

  /** The waiters with numbers above `after`, up to `last`. The latest are the quickest to find. */
  waitersBetween(after: number, last: number): Held[] {
    const waiters = this.#waiters;
    let from = waiters.length;
    while (from > 0 && waiters[from - 1].number > after) from--;
    return waiters.slice(from).filter((held) => held.isWaiting && held.number <= last);
  }
}

/** Copies, for the user. */
export function marksOf(causes: readonly Cause[]): Mark[] {
  return causes.map(({ mark }) => ({ ...mark })).sort((a, b) => a.time - b.time);
}
