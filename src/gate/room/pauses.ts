/** Waits that hold no place, and that a signal or the gate's closing cuts short. */
import type { Signal } from '../../base/signals.js';
import { Alarm } from '../timers.js';
import { SharedSignals } from './signals.js';

type End = (isWhole: boolean) => void;

export class Pauses {
  readonly #all = new Set<End>();
  readonly #signals = new SharedSignals<End>((end) => end(false));
  #isClosed = false;

  /** Resolves to true after `ms`, or once `sooner` has resolved, and to false if it is cut short. */
  pause(ms: number, signal: Signal | undefined, sooner?: Promise<void>): Promise<boolean> {
    if (this.#isClosed || signal?.aborted) return Promise.resolve(false);
    return new Promise((resolve) => {
      const alarm = new Alarm(() => end(true));
      const end: End = (isWhole) => {
        if (!this.#all.delete(end)) return;
        alarm.clear();
        resolve(isWhole);
        if (signal) this.#signals.delete(signal, end);
      };
      if (signal) this.#signals.add(signal, end);
      this.#all.add(end);
      alarm.set(ms, true);
      void sooner?.then(() => end(true));
    });
  }

  close(): void {
    this.#isClosed = true;
    for (const end of this.#all) end(false);
  }
}
