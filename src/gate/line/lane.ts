/**
 * The calls to one method of a store. One call runs at a time, and whatever comes up meanwhile goes into
 * the next. That batches the calls without delaying an item that comes alone. An item stays in the lane
 * until its traffic deletes it, so whatever a failed call had is tried again.
 */
import { BloomClockError } from '../../base/errors.js';
import { BusyMap } from '../busy-map.js';
import { Alarm, soon } from '../timers.js';
import type { Health, Method } from './health.js';

/** A store that takes longer is down. */
export const TIMEOUT_MS = 1000;
/** A store that is in doubt gets this long to show that it is back, before messages go on without it. */
const GRACE_MS = 100;
const QUIET_STEPS = 4;
export const FIRST_PAUSE_MS = 50;
export const LONGEST_PAUSE_MS = 500;

export interface Traffic<Item> {
  readonly method: Method;
  /** The most items in one call. */
  readonly most: number;
  /**
   * Whether to repeat a failed call when the lane has nothing else. Without that, an outage would seem
   * to last until the next item comes.
   */
  readonly probesWhenIdle: boolean;
  /** Whether some caller is waiting, so that the process must stay alive. */
  isAwaited(): boolean;
  /** Makes the call and uses its answer, even a late one. If this throws or rejects, the call has failed. */
  call(items: readonly Item[]): Promise<unknown>;
  /** No answer is to be expected soon, for any item. */
  stalled(error: Error): void;
}

interface Call<Item> {
  readonly items: readonly Item[];
  readonly isProbe: boolean;
  readonly isRepeat: boolean;
  /** It is set once the call has outlasted its grace, if the store was in doubt by then. */
  doubt: Error | undefined;
  sawLateAnswer: boolean;
}

interface Gathering {
  size: number;
  /** For how many promise jobs in a row no item has come. */
  quietSteps: number;
}

export class Lane<Item> {
  #items = new BusyMap<Item, Item>();
  #running: Call<Item> | undefined;
  #lastFailed: readonly Item[] = [];
  #gathering: Gathering | undefined;
  #pause = FIRST_PAUSE_MS;
  /** Times the running call, or the pause after a failure. */
  readonly #alarm = new Alarm(() => this.#onAlarm());
  #onAlarm = (): void => {};
  #onEmpty: (() => void) | undefined;

  constructor(
    private readonly health: Health,
    private readonly traffic: Traffic<Item>,
  ) {}

  get size(): number {
    return this.#items.size;
  }

  add(item: Item): void {
    this.#items.set(item, item);
    this.#startSoon();
  }

  delete(item: Item): boolean {
    const isFound = this.#items.delete(item);
    if (this.#items.size === 0) this.#onEmpty?.();
    return isFound;
  }

  /** Those that have waited longest. */
  first(most: number): Item[] {
    return this.#items.first(most);
  }

  clear(): void {
    this.#items = new BusyMap();
    this.#onEmpty?.();
  }

  /** Resolves once the lane has no items. It serves one caller at a time. */
  emptied(): Promise<void> {
    return new Promise((resolve) => (this.#items.size > 0 ? (this.#onEmpty = resolve) : resolve()));
  }

  /** Forgets every item and call, so that the lane is quiet until it is given another item. */
  reset(): void {
    this.clear();
    this.#lastFailed = [];
    this.#end();
  }

  #startSoon(): void {
    if (this.#gathering) return;
    this.#gathering = { size: this.#items.size, quietSteps: 0 };
    soon(this.#gather);
  }

  /**
   * Handlers that take turns in a few places end a few promise jobs apart. If the first of them started a
   * call, the others would wait for its whole round trip. So a call waits while items keep coming.
   */
  readonly #gather = (): void => {
    const gathering = this.#gathering as Gathering;
    const { size } = this.#items;
    gathering.quietSteps = size > gathering.size ? 0 : gathering.quietSteps + 1;
    gathering.size = size;
    if (gathering.quietSteps < QUIET_STEPS && size > 0 && size < this.traffic.most)
      return soon(this.#gather);
    this.#gathering = undefined;
    this.#start();
  };

  readonly #start = (): void => {
    if (this.#running === undefined) return this.#call();
    if (this.#running.doubt) this.traffic.stalled(this.#running.doubt);
    if (this.traffic.isAwaited()) this.#alarm.keepAlive();
  };

  #call(): void {
    const { method, most } = this.traffic;
    const isProbe = this.health.stateOf(method) === 'down';
    const isRepeat = this.#items.size === 0;
    const count = isProbe ? 1 : most;
    const items = isRepeat ? this.#lastFailed.slice(0, count) : this.first(count);
    if (items.length === 0) return;
    const call = { items, isProbe, isRepeat, doubt: undefined, sawLateAnswer: false };
    this.#running = call;
    // The timeout has two parts, so one long pause of the event loop is never blamed on the store.
    this.#after(GRACE_MS, () => this.#endGrace(call));
    this.traffic.call(items).then(
      () => this.#answered(call),
      (error: unknown) => this.#failed(call, error, false),
    );
  }

  #endGrace(call: Call<Item>): void {
    const { method } = this.traffic;
    call.doubt = this.health.doubtOf(method);
    if (call.doubt) this.traffic.stalled(call.doubt);
    this.#after(TIMEOUT_MS - GRACE_MS, () => {
      const message = `The store's ${method} did not answer within ${TIMEOUT_MS} ms`;
      this.#failed(call, new BloomClockError('STORE_UNAVAILABLE', message), true);
    });
  }

  #answered(call: Call<Item>): void {
    const { method } = this.traffic;
    if (call !== this.#running) {
      this.health.answered(method, 'late');
      this.#lastFailed = [];
      if (this.#running) this.#running.sawLateAnswer = true;
    } else if (call.isProbe && (this.#items.size > 0 || this.#lastFailed.length > 1)) {
      this.health.answered(method, 'a probe');
      this.#end();
    } else {
      this.health.answered(method, 'in full');
      this.#lastFailed = [];
      this.#pause = FIRST_PAUSE_MS;
      this.#end();
    }
    if (this.#items.size > 0 || this.#lastFailed.length > 0) this.#startSoon();
  }

  #failed(call: Call<Item>, thrown: unknown, isTimeout: boolean): void {
    // A call that timed out has been counted as failed already.
    if (call !== this.#running) return;
    const { items, isProbe, isRepeat, sawLateAnswer } = call;
    this.#end();
    const isFirst = this.#lastFailed.length === 0 && !isRepeat;
    if (this.traffic.probesWhenIdle && (isFirst || !(isProbe || isRepeat)))
      this.#lastFailed = items;
    // The next probe is of another item, in case the store refuses only this one.
    if (isProbe && this.#items.delete(items[0])) this.#items.set(items[0], items[0]);
    this.traffic.stalled(this.health.failed(this.traffic.method, thrown, sawLateAnswer));
    if (isTimeout) return this.#startSoon();
    if (this.#items.size > 0 || this.#lastFailed.length > 0) this.#after(this.#pause, this.#start);
    this.#pause = Math.min(2 * this.#pause, LONGEST_PAUSE_MS);
  }

  #after(ms: number, work: () => void): void {
    this.#onAlarm = work;
    this.#alarm.set(ms, this.traffic.isAwaited());
  }

  #end(): void {
    this.#alarm.clear();
    this.#running = undefined;
  }
}
