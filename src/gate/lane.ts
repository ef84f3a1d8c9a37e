/**
 * The calls to one method of a store. One call runs at a time, and whatever comes up meanwhile goes into
 * the next. That batches the calls without delaying any message that arrives alone.
 */
import { BloomClockError } from '../base/errors.js';
import type { Health, Method } from './health.js';
import { Alarm } from './timers.js';

/** A store that takes longer is down. */
const TIMEOUT_MS = 1000;
/** A store that is down already gets this long to show that it is back, before messages go on without it. */
const GRACE_MS = 100;

const SOON = /* @__PURE__ */ Promise.resolve();

export interface Traffic<Batch> {
  /** What the next call is for, if anything is. */
  take(): Batch | undefined;
  call(batch: Batch): unknown;
  /** It is called for a late answer too. If it throws, the call has failed. */
  answered(batch: Batch, answer: unknown): void;
  /**
   * No answer is to be expected soon, for anything that is waiting. `batch` is given once for each call
   * that failed or is overdue.
   */
  stalled(batch?: Batch): void;
}

export class Lane<Batch extends object> {
  /** What the running call is for. */
  #batch: Batch | undefined;
  #isWanted = false;
  #isPastGrace = false;
  #isOverdue = false;
  readonly #alarm = new Alarm(() => (this.#isPastGrace ? this.#timeOut() : this.#endGrace()));

  constructor(
    private readonly method: Method,
    private readonly health: Health,
    private readonly traffic: Traffic<Batch>,
  ) {}

  /** Asks for a call, after the running one if there is one. */
  request(): void {
    if (!this.#isWanted && this.#batch === undefined) void SOON.then(this.#start);
    this.#isWanted = true;
    if (this.#isOverdue) this.traffic.stalled();
  }

  readonly #start = (): void => {
    this.#isWanted = false;
    const batch = (this.#batch = this.traffic.take());
    if (batch === undefined) return;
    const fail = (error: unknown): void => this.#fail(batch, error);
    try {
      Promise.resolve(this.traffic.call(batch)).then((answer) => this.#answer(batch, answer), fail);
      void SOON.then(this.#watch);
    } catch (error) {
      fail(error);
    }
  };

  /** By now a store in memory has answered, and so needs no timer. */
  readonly #watch = (): void => {
    if (this.#batch !== undefined && !this.#alarm.isSet) this.#alarm.set(GRACE_MS, true);
  };

  #answer(batch: Batch, answer: unknown): void {
    try {
      this.traffic.answered(batch, answer);
    } catch (error) {
      return this.#fail(batch, error);
    }
    this.health.answered(this.method);
    if (batch === this.#batch) this.#end();
  }

  #fail(batch: Batch, error: unknown): void {
    // A call that timed out has been counted as failed already.
    if (batch !== this.#batch) return;
    this.health.failed(this.method, error);
    const isNews = !this.#isOverdue;
    this.#end();
    this.traffic.stalled(isNews ? batch : undefined);
  }

  /** The timeout has two parts, so one long pause of the event loop is never blamed on the store. */
  #endGrace(): void {
    const { health } = this;
    this.#isPastGrace = true;
    this.#isOverdue = health.downSince !== undefined || health.isFailing[this.method];
    this.#alarm.set(TIMEOUT_MS - GRACE_MS, !this.#isOverdue);
    if (this.#isOverdue) this.traffic.stalled(this.#batch);
  }

  #timeOut(): void {
    const message = `The store's ${this.method} did not answer within ${TIMEOUT_MS} ms`;
    this.#fail(this.#batch as Batch, new BloomClockError('STORE_UNAVAILABLE', message));
  }

  #end(): void {
    this.#alarm.clear();
    this.#batch = undefined;
    this.#isPastGrace = this.#isOverdue = false;
    if (this.#isWanted) void SOON.then(this.#start);
  }
}
