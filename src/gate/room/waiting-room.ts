/** Takes each message through its stages: it waits for its causes, then for a place, and then runs. */
import { BloomClockError } from '../../base/errors.js';
import type { Signal } from '../../base/signals.js';
import { BusyMap } from '../busy-map.js';
import type { Mark } from '../marks.js';
import { report } from '../report.js';
import { elapsedMs } from '../timers.js';
import { Causes } from './causes.js';
import { Held, marksOf, type Release } from './held.js';
import { Pauses } from './pauses.js';
import { Places } from './places.js';
import { SharedSignals } from './signals.js';
import { Watch, type WatchSettings } from './watch.js';
import { type Stage, Whereabouts } from './whereabouts.js';

export interface RoomSettings extends WatchSettings {
  readonly concurrency: number;
}

/** One call of `waitFor` can take 22 kB, and its header may come from anyone. */
const MOST_READERS = 16_384;

export class WaitingRoom {
  readonly pauses = new Pauses();
  /** How many handlers have succeeded. */
  successes = 0;
  /** In the order of arrival. */
  readonly #messages = new BusyMap<number, Held>();
  /** The calls of `waitFor`. */
  readonly #readers = new BusyMap<number, Held>();
  readonly #signals = new SharedSignals<Held>((held) => this.#turnAway(held));
  readonly #here: Whereabouts;
  readonly #watch: Watch;
  readonly #places: Places;
  #onIdle: (() => void) | undefined;

  constructor(settings: RoomSettings) {
    const { wait, concurrency, onError } = settings;
    const jam = `Messages are waiting for a place, and none of the ${concurrency} handlers has ended for ${wait} ms. Give the handlers a timeout, and let none await another message of its gate`;
    this.#here = new Whereabouts(wait);
    this.#places = new Places(concurrency, (held) => this.#release(held, 'handler'), {
      after: wait,
      tell: () => report(onError, 'handlers', new BloomClockError('CONTENDED', jam)),
    });
    const causes = new Causes((held) =>
      held.needsPlace ? this.#queueOrHold(held) : this.#release(held, 'outside'),
    );
    this.#watch = new Watch(settings, causes, this.#here);
  }

  get count(): number {
    return this.#messages.size;
  }

  list(): { message: unknown; mark?: Mark; missing: Mark[]; waited: number }[] {
    const now = elapsedMs();
    return this.#messages.first().map((held) => ({
      message: held.message,
      ...(held.mark && { mark: { ...held.mark } }),
      missing: marksOf(held.causes.filter((cause) => cause.isAwaitedBy(held))),
      waited: now - held.arrivedAt,
    }));
  }

  /**
   * Gives nothing if the message has a place at once. Otherwise it gives the held message, which is
   * released when it has a place or has been turned away.
   */
  admit(
    message: unknown,
    mark: Mark | undefined,
    causes: readonly Mark[],
    signal: Signal | undefined,
  ): Held | undefined {
    const unknown = this.#watch.line.unknownAmong(causes);
    if (unknown.length === 0 && this.#places.tryTake()) return undefined;
    return this.#hold(new Held(++this.#watch.arrivals, message, mark, signal, true), unknown);
  }

  /** As `admit`, for a caller that needs no place. */
  waitFor(marks: readonly Mark[], signal: Signal | undefined): Held | undefined {
    const unknown = this.#watch.line.unknownAmong(marks);
    if (unknown.length === 0) return undefined;
    if (this.#readers.size >= MOST_READERS)
      throw new BloomClockError(
        'TOO_LARGE',
        `${MOST_READERS} calls of waitFor are waiting already`,
      );
    return this.#hold(
      new Held(++this.#watch.arrivals, undefined, undefined, signal, false),
      unknown,
    );
  }

  /** Keeps track of a message that was never held. A handler that succeeds at once needs none of that. */
  running(mark: Mark | undefined): Held {
    const held = new Held(0, undefined, mark, undefined, true);
    this.#move(held, 'handler', held.arrivedAt);
    return held;
  }

  /** Frees the message's place. If it has a mark to store, this gives the promise of `Writes.write`. */
  succeeded(
    mark: Mark | undefined,
    held: Held | undefined,
  ): Promise<Error | undefined> | undefined {
    this.successes++;
    const writing = mark && this.#watch.line.mark(mark);
    if (mark) this.#watch.heard('handled', mark);
    // Nothing waits for it any longer, so no deadline needs the time.
    if (held) this.#move(held, 'outside', held.arrivedAt);
    this.#freePlace();
    return writing;
  }

  /**
   * For a mark that the store did not take. It resolves to true once it has, or once it has been down for
   * `wait`, and to false if the signal or the gate's closing comes first.
   */
  async outlastOutage(mark: Mark, signal: Signal | undefined): Promise<boolean> {
    const { line, wait } = this.#watch;
    const left = Math.min(wait, line.health.lostAt('add') - elapsedMs());
    return left <= 0 || this.pauses.pause(left, signal, line.writes.stored(mark));
  }

  /** Frees the message's place, if it had one. */
  failed(held: Held): void {
    if (held.stage !== 'handler') return;
    this.#leave(held);
    this.#freePlace();
  }

  #freePlace(): void {
    this.#places.free();
    if (this.#places.taken === 0) this.#onIdle?.();
  }

  /** @param news It is `dead` if the caller knows that the message is not on its way. */
  async skip(mark: Mark, news: 'skipped' | 'dead'): Promise<void> {
    await this.#watch.line.skip(mark, news);
    this.#watch.heard(news, mark);
  }

  /** Turns away all that wait, and resolves once the handlers have ended and their marks are stored. */
  async close(): Promise<void> {
    for (const held of [...this.#readers.first(), ...this.#messages.first()]) this.#turnAway(held);
    this.pauses.close();
    if (this.#places.taken > 0) await new Promise<void>((resolve) => (this.#onIdle = resolve));
    await this.#watch.line.close();
  }

  #hold(held: Held, causes: readonly Mark[]): Held {
    // This runs the user's code, which may throw, so it comes first.
    if (held.signal) this.#signals.add(held.signal, held);
    (held.needsPlace ? this.#messages : this.#readers).set(held.number, held);
    this.#watch.attach(held, causes);
    this.#queueOrHold(held, held.arrivedAt);
    held.released = new Promise((resolve) => (held.resolve = resolve));
    return held;
  }

  #queueOrHold(held: Held, now = elapsedMs()): void {
    if (held.blockers === 0) this.#places.join(held);
    else this.#places.leave(held);
    this.#move(held, held.blockers === 0 ? 'place' : 'causes', now);
  }

  #release(held: Held, to: Stage): void {
    const now = elapsedMs();
    const { causes, isTooOld } = held;
    const error = causes.find((cause) => cause.error)?.error;
    const missing = error || causes.length === 0 ? [] : marksOf(causes);
    this.#move(held, to, now);
    this.#endWait(held, { missing, isTooOld, error, waited: now - held.arrivedAt });
  }

  #turnAway(held: Held): void {
    if (!held.isWaiting) return;
    this.#places.leave(held);
    this.#leave(held);
    this.#endWait(held, undefined);
  }

  #endWait(held: Held, release: Release | undefined): void {
    (held.needsPlace ? this.#messages : this.#readers).delete(held.number);
    this.#watch.detach(held);
    held.resolve?.(release);
    if (held.signal) this.#signals.delete(held.signal, held);
  }

  /** The message goes unhandled. It is likely to come again soon, so its effects' deadlines start now. */
  #leave(held: Held): void {
    const { mark } = held;
    const now = elapsedMs();
    if (mark) {
      this.#watch.heard('left', mark, Math.min(now, this.#here.until(mark)));
      if (this.#here.untilForOthers(mark) > now) this.#watch.line.say('left', mark);
    }
    this.#move(held, 'outside', now);
  }

  #move(held: Held, to: Stage, now: number): void {
    this.#here.move(held.mark, held.stage, to, now);
    held.stage = to;
    if (held.mark) this.#watch.review(held.mark, now);
  }
}
