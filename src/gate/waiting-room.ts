/** Holds messages, and asks the store about their causes until each message may go on. */
import type { Signal } from '../base/signals.js';
import { Deadlines } from './deadlines.js';
import type { Health } from './health.js';
import { type Cause, Held, HeldMessages, type Release } from './held.js';
import { Lane, type Traffic } from './lane.js';
import { checkVerdicts, type GateStore, type Mark } from './marks.js';
import { Alarm, elapsedMs } from './timers.js';

/** A cause is usually only just behind its effect, so polls start close together, and then spread out. */
const FIRST_PAUSE_MS = 10;
const LONGEST_PAUSE_MS = 80;

interface Lookup {
  readonly messages: readonly Held[];
  readonly causes: readonly Cause[];
}

export class WaitingRoom implements Traffic<Lookup> {
  readonly #held = new HeldMessages((held) => this.#forget(held));
  /** The messages that no lookup has been made for yet. */
  #arrivals: Held[] = [];
  /** The messages that one lookup did not settle. */
  readonly #polled = new Set<Held>();
  readonly #deadlines: Deadlines;
  readonly #lane: Lane<Lookup>;
  #lookups = 0;

  #pause = FIRST_PAUSE_MS;
  #pollAt = 0;
  #isPollDue = false;
  readonly #alarm = new Alarm(() => {
    this.#isPollDue = true;
    this.#pause = Math.min(2 * this.#pause, LONGEST_PAUSE_MS);
    this.#lane.request();
  });

  /**
   * When the held messages stop waiting for a store that is down. Only a lookup's answer clears it, so a
   * store that takes marks but fails every lookup cannot hold them for ever.
   */
  #storeDeadline: number | undefined;

  constructor(
    private readonly store: GateStore,
    private readonly health: Health,
    private readonly wait: number,
  ) {
    this.#deadlines = new Deadlines(wait);
    this.#lane = new Lane('find', health, this);
  }

  get count(): number {
    return this.#held.count;
  }

  /** Resolves when the message may go on, or when `signal` aborts. It never rejects. */
  hold(causes: readonly Mark[], signal: Signal | undefined): Promise<Release> {
    return new Promise((resolve) => {
      const held = new Held(resolve, signal);
      this.#held.add(held, causes);
      this.#arrivals.push(held);
      this.#lane.request();
    });
  }

  /** This gate has handled the message with this mark. */
  wake(mark: Mark): void {
    const cause = this.#held.causeFor(mark);
    if (cause) this.#held.settle(cause, false);
  }

  take(): Lookup | undefined {
    const messages = this.#isPollDue ? [...this.#polled, ...this.#arrivals] : this.#arrivals;
    this.#isPollDue = false;
    this.#arrivals = [];
    const lookup = ++this.#lookups;
    const causes: Cause[] = [];
    for (const held of messages) {
      if (held.isGone) continue;
      for (const cause of held.causes) {
        if (cause.askedIn !== lookup) causes.push(cause);
        cause.askedIn = lookup;
      }
    }
    return causes.length === 0 ? undefined : { messages, causes };
  }

  call({ causes }: Lookup): unknown {
    return this.store.find(causes.map(({ mark }) => mark));
  }

  /** A message is `early` only on the store's answer, so it gets a last look when its deadline comes. */
  answered({ messages, causes }: Lookup, answer: unknown): void {
    const verdicts = checkVerdicts(answer, causes.length);
    this.#storeDeadline = undefined;
    let now: number | undefined;
    for (let i = 0; i < causes.length; i++) {
      const cause = causes[i];
      if (verdicts[i] !== 'absent') this.#held.settle(cause, verdicts[i] === 'forgotten');
      else cause.deadline ??= this.#deadlines.of(cause.mark, (now ??= elapsedMs()));
    }
    let soonest = Infinity;
    for (const held of messages) {
      if (held.isGone) continue;
      const deadline = Math.max(...held.causes.map((cause) => cause.deadline ?? Infinity));
      if (deadline <= (now ??= elapsedMs())) {
        this.#held.release(held);
        continue;
      }
      if (!this.#polled.has(held)) this.#pause = FIRST_PAUSE_MS;
      this.#polled.add(held);
      soonest = Math.min(soonest, deadline);
    }
    this.#pollBy(soonest);
  }

  stalled(failed?: Lookup): void {
    for (const held of [...(failed?.messages ?? []), ...this.#arrivals])
      if (!held.isGone) this.#polled.add(held);
    this.#arrivals = [];
    if (this.#polled.size === 0) return;
    const now = elapsedMs();
    this.#storeDeadline ??= (this.health.downSince ?? now) + this.wait;
    if (now < this.#storeDeadline) return this.#pollBy(this.#storeDeadline);
    for (const held of this.#polled) this.#held.release(held, this.health.error);
  }

  /** Makes sure of a poll after the pause, or at `deadline` if that is sooner. */
  #pollBy(deadline: number): void {
    if (this.#polled.size === 0) return;
    const now = elapsedMs();
    const at = Math.min(now + this.#pause, deadline);
    if (this.#alarm.isSet && this.#pollAt <= at) return;
    this.#pollAt = at;
    this.#alarm.set(Math.max(0, at - now), true);
  }

  #forget(held: Held): void {
    if (this.#polled.size === 0 || !this.#polled.delete(held) || this.#polled.size > 0) return;
    this.#alarm.clear();
    this.#storeDeadline = undefined;
  }
}
