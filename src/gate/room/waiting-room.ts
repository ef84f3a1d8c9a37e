/** Takes each message through its stages: it waits for its causes, then for a place, and then runs. */
import type { Signal } from '../../base/signals.js';
import type { LineSettings } from '../line/store-line.js';
import type { Mark } from '../marks.js';
import { Queue } from '../queue.js';
import { elapsedMs } from '../timers.js';
import { Held, marksOf, type Release, type Stage } from './held.js';
import { Places } from './places.js';
import { SharedSignals } from './signals.js';
import { Watch } from './watch.js';
import { Whereabouts } from './whereabouts.js';

export interface RoomSettings extends LineSettings {
  readonly concurrency: number;
}

export class WaitingRoom {
  /** In the order of arrival. */
  readonly #messages = new Queue<Held>();
  /** The calls of `waitFor`. */
  readonly #readers = new Queue<Held>();
  readonly #signals = new SharedSignals<Held>((held) => this.#turnAway(held));
  readonly #here: Whereabouts;
  readonly #watch: Watch;
  readonly #places: Places;
  #onIdle: (() => void) | undefined;

  constructor(settings: RoomSettings) {
    this.#here = new Whereabouts(settings.wait);
    this.#places = new Places(settings.concurrency, (held) => this.#release(held, 'handler'));
    this.#watch = new Watch(settings, this.#here, (held) =>
      held.needsPlace ? this.#queueOrHold(held) : this.#release(held, 'outside'),
    );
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

  /** Frees the message's place. If it has a mark to store, this gives a promise that never rejects. */
  succeeded(mark: Mark | undefined, held: Held | undefined): Promise<unknown> | undefined {
    const writing = mark && this.#watch.line.mark(mark);
    if (mark) this.#watch.heard('handled', mark);
    // Nothing waits for it any longer, so no deadline needs the time.
    if (held) this.#move(held, 'outside', held.arrivedAt);
    this.#freePlace();
    return writing;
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

  async skip(mark: Mark): Promise<void> {
    await this.#watch.line.skip(mark);
    this.#watch.heard('skipped', mark);
  }

  /** Turns away all that wait, and resolves once the handlers have ended and their marks are stored. */
  async close(): Promise<void> {
    for (const held of [...this.#readers.first(), ...this.#messages.first()]) this.#turnAway(held);
    if (this.#places.taken > 0) await new Promise<void>((resolve) => (this.#onIdle = resolve));
    await this.#watch.line.close();
  }

  #hold(held: Held, causes: readonly Mark[]): Held {
    // This runs the user's code, which may throw, so it comes first.
    if (held.signal) this.#signals.add(held.signal, held);
    (held.needsPlace ? this.#messages : this.#readers).add(held);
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
    (held.needsPlace ? this.#messages : this.#readers).delete(held);
    this.#watch.detach(held);
    held.resolve?.(release);
    if (held.signal) this.#signals.delete(held.signal, held);
  }

  /** The message goes unhandled. It is likely to come again soon, so its effects' deadlines start now. */
  #leave(held: Held): void {
    const { mark } = held;
    const now = elapsedMs();
    const wasOnItsWay = mark !== undefined && this.#here.onItsWayUntil(mark) > now;
    this.#move(held, 'outside', now);
    if (!wasOnItsWay) return;
    this.#watch.heard('left', mark);
    this.#watch.line.say('left', mark);
  }

  /** If the message is a missing cause, its deadline learns where it has been, and then where it is. */
  #move(held: Held, to: Stage, now: number): void {
    const deadline = held.mark && this.#watch.deadlineOf(held.mark);
    if (deadline) this.#watch.dueAt(deadline, now);
    this.#here.move(held, to, now);
    if (deadline) this.#watch.review(deadline.mark, now);
  }
}
