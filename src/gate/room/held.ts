/** A message in the gate, and a cause that messages wait for. */
import type { Signal } from '../../base/signals.js';
import type { Mark } from '../marks.js';
import { elapsedMs } from '../timers.js';
import type { Deadline } from './deadline.js';
import type { Slot } from './heap.js';
import type { Stage } from './whereabouts.js';

/** How a message's wait ended. */
export interface Release {
  /** The causes that were given up, oldest first. */
  readonly missing: Mark[];
  /** Whether some cause had no mark, and was too old to wait for. */
  readonly isTooOld: boolean;
  /** Why the store could not be asked, if it could not. */
  readonly error: Error | undefined;
  /** In ms. */
  readonly waited: number;
}

export class Held {
  readonly arrivedAt = elapsedMs();
  stage: Stage = 'outside';
  /** Those that are not known to be handled. Some may have been given up. */
  causes: Cause[] = [];
  /** How many of `causes` it still waits for. */
  blockers = 0;
  isTooOld = false;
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
  ) {}

  get isWaiting(): boolean {
    return this.stage === 'causes' || this.stage === 'place';
  }
}

export class Cause {
  /** At 0 it is done with, and a new message gets a new `Cause`. */
  waiterCount = 1;
  /** In the order of arrival. These may include messages that have gone. */
  waiters: Held[];
  /** There is one once a lookup has failed to find it. */
  deadline: Deadline | undefined = undefined;
  isThorough = false;
  /** The messages with numbers up to this no longer wait for it. */
  givenUpTo = 0;
  /** Why it was given up, if that was because the store is down. */
  error: Error | undefined = undefined;
  timer: Slot<Cause> | undefined = undefined;

  constructor(
    readonly mark: Mark,
    first: Held,
  ) {
    this.waiters = [first];
  }

  isAwaitedBy(held: Held): boolean {
    return held.number > this.givenUpTo;
  }

  get isAwaited(): boolean {
    return this.waiterCount > 0 && this.isAwaitedBy(this.waiters[this.waiters.length - 1]);
  }

  addWaiter(held: Held): this {
    this.waiterCount++;
    this.waiters.push(held);
    return this;
  }

  /** Call it once a waiter has stopped waiting. The last of `waiters` then still waits, if any does. */
  dropWaiter(): void {
    const { waiters } = this;
    while (waiters.length > 0 && !waiters[waiters.length - 1].isWaiting) waiters.pop();
    if (--this.waiterCount > 0 && waiters.length > 2 * this.waiterCount)
      this.waiters = waiters.filter(({ isWaiting }) => isWaiting);
  }

  /** The waiters with numbers above `after`, up to `last`. The latest are the quickest to find. */
  waitersBetween(after: number, last: number): Held[] {
    const { waiters } = this;
    let from = waiters.length;
    while (from > 0 && waiters[from - 1].number > after) from--;
    return waiters.slice(from).filter((held) => held.isWaiting && held.number <= last);
  }
}

/** Copies, for the user. */
export function marksOf(causes: readonly Cause[]): Mark[] {
  return causes.map(({ mark }) => ({ ...mark })).sort((a, b) => a.time - b.time);
}
