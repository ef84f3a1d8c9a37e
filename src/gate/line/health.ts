/** Whether a gate's store is down, and for how long. The rest of the line says what happened, and asks here. */
import { asError } from '../../base/errors.js';
import type { GateStore } from '../marks.js';
import { type OnError, report } from '../report.js';
import { elapsedMs } from '../timers.js';

export type Method = keyof GateStore;

/**
 * Each method of a store is in one of three states, since a store may take marks and yet fail lookups.
 *
 * - `up`: calls are whole batches. One that fails or times out begins an **outage**, and leads to `down`.
 * - `down`: calls are **probes**, of one item each, because a client may queue all that it cannot send.
 *   An answer leads to `doubted`.
 * - `doubted`: the store has answered, but only a probe, or late. Calls are whole batches again. One that
 *   is answered in time ends the outage, and leads to `up`. A failure leads back to `down`, in the same
 *   outage, unless late answers are still coming.
 */
export type State = 'up' | 'down' | 'doubted';

interface Outage {
  state: Exclude<State, 'up'>;
  /** When it last became `down`, unless a late answer has shown since then that the store works. */
  downSince: number | undefined;
  readonly beganAt: number;
  failedAt: number;
  error: Error;
}

/** Failures of two methods that are this close together are one outage for the user. */
const TOGETHER_MS = 5000;

/** Nothing is lost without texts, so their methods do not speak for the store as a whole. */
const isVital = (method: Method): boolean => method === 'add' || method === 'find';

export class Health {
  readonly #outages = new Map<Method, Outage>();
  /** When `add` or `find` failed, if neither has answered since. */
  #silentSince: number | undefined;

  constructor(
    private readonly wait: number,
    private readonly onError: OnError | undefined,
  ) {}

  stateOf(method: Method): State {
    return this.#outages.get(method)?.state ?? 'up';
  }

  errorOf(method: Method): Error | undefined {
    return this.#outages.get(method)?.error;
  }

  /** When `method` will have been down for `wait`, so that messages go on without it. */
  lostAt(method: Method): number {
    return (this.#outages.get(method)?.downSince ?? this.#silentSince ?? Infinity) + this.wait;
  }

  /** Why a call to `method` is not expected to work, if there is a reason. */
  doubtOf(method: Method): Error | undefined {
    const other = method === 'add' ? 'find' : 'add';
    const outage = this.#outages.get(method);
    return (outage ?? (this.#silentSince === undefined ? undefined : this.#outages.get(other)))
      ?.error;
  }

  answered(method: Method, how: 'in full' | 'a probe' | 'late'): void {
    if (isVital(method)) this.#silentSince = undefined;
    const outage = this.#outages.get(method);
    if (outage === undefined) return;
    if (how === 'in full') this.#outages.delete(method);
    outage.state = 'doubted';
    if (how === 'late') outage.downSince = undefined;
  }

  /** @param isOnlySlow Whether an earlier call was answered while this one ran. */
  failed(method: Method, thrown: unknown, isOnlySlow = false): Error {
    const now = elapsedMs();
    const error = asError(thrown);
    const known = this.#outages.get(method);
    if (known === undefined && !this.#hasReportedLately(now)) this.report(error);
    const since = isVital(method) ? (this.#silentSince ??= now) : now;
    this.#outages.set(method, {
      state: isOnlySlow ? 'doubted' : 'down',
      downSince: known?.downSince ?? since,
      beganAt: known?.beganAt ?? now,
      failedAt: now,
      error,
    });
    return error;
  }

  /** Texts may fail for good, as when they are not allowed, and that must not hide a later outage. */
  #hasReportedLately(now: number): boolean {
    return [...this.#outages].some(
      ([method, { failedAt, beganAt }]) =>
        now - (isVital(method) ? failedAt : beganAt) < TOGETHER_MS,
    );
  }

  report(error: Error): void {
    report(this.onError, 'store', error);
  }
}
