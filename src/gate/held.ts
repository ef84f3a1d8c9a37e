/** The messages that a gate holds, and the causes that they wait for. */
import type { Signal } from '../base/signals.js';
import { MarkMap } from './mark-map.js';
import type { Mark } from './marks.js';

/** Why a message was let go. */
export interface Release {
  /** The causes that the store lacked at their deadlines. */
  readonly missing: Mark[];
  /** Whether the store had forgotten as far as some cause. */
  readonly isTooOld: boolean;
  /** Why the store could not be asked, if it could not. */
  readonly error: Error | undefined;
}

export class Cause {
  /** It is set when the store first says `absent`. */
  deadline: number | undefined = undefined;
  /** How many held messages wait for it. At 0 it is done with, and a new message gets a new `Cause`. */
  waiterCount = 1;
  /** These may include messages that have gone. */
  waiters: Held[];
  /** The latest lookup that asked about it. */
  askedIn = 0;
  next: Cause | undefined = undefined;

  constructor(
    readonly mark: Mark,
    first: Held,
  ) {
    this.waiters = [first];
  }

  addWaiter(held: Held): this {
    if (this.waiters.length > 2 * this.waiterCount++)
      this.waiters = this.waiters.filter(({ isGone }) => !isGone);
    this.waiters.push(held);
    return this;
  }
}

export class Held {
  /** The causes that it still waits for. */
  causes: Cause[] = [];
  isTooOld = false;
  isGone = false;

  constructor(
    readonly resolve: (release: Release) => void,
    readonly signal: Signal | undefined,
  ) {}
}

export class HeldMessages {
  count = 0;
  readonly #causes = new MarkMap<Cause>();
  /** Many messages may share a signal, and Node warns of a leak if each adds a listener to it. */
  readonly #bySignal = new Map<Signal, { messages: Set<Held>; abort: () => void }>();

  constructor(private readonly onGone: (held: Held) => void) {}

  add(held: Held, marks: readonly Mark[]): void {
    if (held.signal) this.#listen(held.signal).add(held);
    this.count++;
    const causes = this.#causes;
    held.causes = marks.map(
      (mark) => causes.get(mark)?.addWaiter(held) ?? causes.add(new Cause(mark, held)),
    );
  }

  causeFor(mark: Mark): Cause | undefined {
    return this.#causes.get(mark);
  }

  /** Nobody need wait for `cause` any longer. */
  settle(cause: Cause, isForgotten: boolean): void {
    if (cause.waiterCount === 0) return;
    cause.waiterCount = 0;
    this.#causes.delete(cause);
    for (const held of cause.waiters) {
      if (held.isGone) continue;
      const { causes } = held;
      causes[causes.indexOf(cause)] = causes[causes.length - 1];
      causes.pop();
      held.isTooOld ||= isForgotten;
      if (causes.length === 0) this.release(held);
    }
  }

  /** Lets a message go. Without an `error`, any causes that it still waits for are missing. */
  release(held: Held, error?: Error): void {
    held.isGone = true;
    this.count--;
    const missing: Mark[] = [];
    for (const cause of held.causes) {
      if (--cause.waiterCount === 0) this.#causes.delete(cause);
      if (error === undefined) missing.push({ ...cause.mark });
    }
    if (missing.length > 1) missing.sort((a, b) => a.time - b.time);
    if (held.signal) this.#stopListening(held.signal, held);
    this.onGone(held);
    held.resolve({ missing, isTooOld: held.isTooOld, error });
  }

  #listen(signal: Signal): Set<Held> {
    const known = this.#bySignal.get(signal);
    if (known) return known.messages;
    const messages = new Set<Held>();
    // The gate looks at the signal again before it starts a handler.
    const abort = (): void => messages.forEach((held) => this.release(held));
    signal.addEventListener('abort', abort);
    this.#bySignal.set(signal, { messages, abort });
    return messages;
  }

  #stopListening(signal: Signal, held: Held): void {
    const known = this.#bySignal.get(signal);
    known?.messages.delete(held);
    if (known?.messages.size !== 0) return;
    this.#bySignal.delete(signal);
    (signal as Partial<Signal>).removeEventListener?.('abort', known.abort);
  }
}
