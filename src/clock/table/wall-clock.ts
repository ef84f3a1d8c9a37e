/** The user's `now`, checked. */
import { userCodeRuns } from '../../base/user-code.js';
import { STEPS_PER_MS } from '../../backend/table-layout.js';
import { outOfRange, wrongType } from '../../base/errors.js';

/** Any later time would not be a safe integer in steps of 1/1024 ms. It falls in the year 2248. */
export const END_OF_TIME_MS = 2 ** 53 / STEPS_PER_MS;

export class WallClock {
  readonly #now: (() => unknown) | undefined;
  #reading = false;

  /** Without `now` it asks `Date` each time, so that fake timers work. */
  constructor(now: (() => unknown) | undefined) {
    this.#now = now;
  }

  /** In ms. This runs the user's code, so call it before reading any state. */
  read(): number {
    userCodeRuns();
    const now = this.#now;
    const time = now === undefined ? Date.now() : this.#ask(now);
    if (typeof time !== 'number') throw wrongType('The result of now()', 'a number', time);
    if (!(time > -Infinity && time < END_OF_TIME_MS)) {
      throw outOfRange(`now() must give a finite time in ms, below 2^43, but gave ${time}`);
    }
    return time;
  }

  #ask(now: () => unknown): unknown {
    if (this.#reading)
      throw outOfRange('now() made a call on its own clock that needs now() again');
    this.#reading = true;
    try {
      return now();
    } finally {
      this.#reading = false;
    }
  }
}

/** All clocks without a `now` share this object, so it stays in cache. */
export const SYSTEM_CLOCK = new WallClock(undefined);
