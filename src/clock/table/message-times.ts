/**
 * Gives each message of a clock and its forks a time of its own. While times are ahead of the wall, forks with
 * one past would all publish at one time, and their marks would then differ in only 32 bits.
 */
import { STEPS_PER_MS } from '../../backend/table-layout.js';

/** Times that messages have taken one after another: `from` is the first, and `to` is the next that is free. */
interface Streak {
  readonly from: number;
  to: number;
}

/** Each wrong wall clock that a process has heard of needs one or a few. */
const MOST_STREAKS = 64;

export class MessageTimes {
  #streaks: Streak[] = [];

  /**
   * Takes two steps of time, for a label and its message, and gives the first.
   *
   * @param least The time that the label would have by itself.
   * @param wall The earliest time of any tick now.
   */
  take(least: number, wall: number): number {
    // A flow at the wall keeps the right time. One that is ahead may go as far ahead again, or a second.
    const most =
      least + (least === wall ? STEPS_PER_MS : Math.max(least - wall, 1000 * STEPS_PER_MS));
    let time = least;
    let last: Streak | undefined;
    for (const streak of this.#streaks) {
      if (streak.from > time + 1) break;
      if (time <= streak.to) [last, time] = [streak, streak.to];
    }
    if (time > most || time >= Number.MAX_SAFE_INTEGER) return least;
    if (last) last.to = time + 2;
    else this.#begin(time, wall);
    return time;
  }

  /** The streaks stay in order of time. Those that the wall has passed cannot be met again. */
  #begin(from: number, wall: number): void {
    const ahead = this.#streaks.filter(({ to }) => to > wall);
    if (ahead.length === MOST_STREAKS) {
      const lengths = ahead.map(({ from, to }) => to - from);
      ahead.splice(lengths.indexOf(Math.min(...lengths)), 1);
    }
    this.#streaks = [...ahead, { from, to: from + 2 }].sort((a, b) => a.from - b.from);
  }
}
