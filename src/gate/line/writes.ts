/** Takes marks to the store, and keeps trying for those that the store did not take. */
import { BloomClockError } from '../../base/errors.js';
import { MarkMap } from '../mark-map.js';
import type { GateStore, Mark } from '../marks.js';
import { Alarm, elapsedMs } from '../timers.js';
import type { Health } from './health.js';
import { Lane, type Traffic } from './lane.js';

/** How long `drain` waits for a store that takes no mark. */
const DRAIN_MS = 5000;

/** What the callers of some marks wait on. It gives an error if they were let go before all were stored. */
class Ticket {
  unstored = 0;
  end!: (error?: Error) => void;
  readonly ended = new Promise<Error | undefined>((resolve) => (this.end = resolve));
}

interface Unstored {
  readonly mark: Mark;
  readonly form: Mark;
  readonly ticket: Ticket;
  /** For a caller that goes on waiting after its ticket has ended. */
  ended?: Promise<void>;
  end?: () => void;
}

export class Writes implements Traffic<Unstored> {
  readonly method = 'add';
  /** A mark that failed is still in the lane, so there is always one to probe with. */
  readonly probesWhenIdle = false;
  readonly #lane: Lane<Unstored>;
  /** The lane's items by their marks. Of several with one mark, it has the first. */
  readonly #byMark = new MarkMap<Unstored>();
  readonly #awaited = new Set<Ticket>();
  /** The marks that come between two calls share a ticket, which saves a promise for each. */
  #shared: Ticket | undefined;
  #hasGivenUp = false;
  /** Rings if `drain` has seen no progress for too long. */
  #draining: Alarm | undefined;

  /**
   * @param most The most marks in one call.
   * @param mostKept The most marks that wait for a store which is down.
   */
  constructor(
    private readonly store: GateStore,
    private readonly health: Health,
    readonly most = 1000,
    private readonly mostKept = 100_000,
  ) {
    this.#lane = new Lane(health, this);
  }

  /** Whether the mark is still on its way to the store. */
  has(mark: Mark): boolean {
    return this.#byMark.get(mark) !== undefined;
  }

  /** Resolves once the mark is no longer on its way. */
  stored(mark: Mark): Promise<void> {
    const item = this.#byMark.get(mark);
    if (item === undefined) return Promise.resolve();
    return (item.ended ??= new Promise((resolve) => (item.end = resolve)));
  }

  /**
   * Resolves once the mark is stored, or to an error once it has been left for a retry. It never rejects.
   *
   * @param form What the store is given.
   */
  write(mark: Mark, form = mark): Promise<Error | undefined> {
    const { ticket } = this.#add(mark, form, (this.#shared ??= this.#newTicket()));
    if (ticket.unstored === this.most) this.#shared = undefined;
    return ticket.ended;
  }

  /** Resolves once the mark is stored. If the store is down it rejects, and the mark is not retried. */
  async writeOrFail(mark: Mark): Promise<void> {
    const item = this.#add(mark, mark, this.#newTicket());
    const error = await item.ticket.ended;
    if (error === undefined) return;
    this.#remove(item);
    throw error;
  }

  /** Resolves once every mark is stored. If the store stays down, it gives them up and rejects. */
  async drain(): Promise<void> {
    await new Promise<void>((resolve) => {
      (this.#draining = new Alarm(resolve)).set(DRAIN_MS, true);
      void this.#lane.emptied().then(resolve);
    });
    this.#draining?.clear();
    this.#draining = undefined;
    const lost = this.#lane.first(Infinity);
    for (const item of lost) this.#remove(item);
    this.#lane.reset();
    if (lost.length === 0) return;
    const count = lost.length === 1 ? '1 mark was' : `${lost.length} marks were`;
    const error = this.#loss(`The store stayed down while the gate closed, so ${count} lost`);
    this.stalled(error);
    throw error;
  }

  isAwaited(): boolean {
    return this.#awaited.size > 0;
  }

  async call(items: readonly Unstored[]): Promise<void> {
    this.#shared = undefined;
    await this.store.add(items.map(({ form }) => form));
    for (const item of items) {
      if (!this.#remove(item) || --item.ticket.unstored > 0) continue;
      this.#awaited.delete(item.ticket);
      item.ticket.end();
    }
    if (this.#lane.size < this.mostKept - this.most) this.#hasGivenUp = false;
    this.#draining?.set(DRAIN_MS, true);
  }

  stalled(error: Error): void {
    for (const ticket of this.#awaited) ticket.end(error);
    this.#awaited.clear();
    this.#shared = undefined;
    // Until the store is lost, each mark has a caller that waits for it, which holds the next ones back.
    if (this.#lane.size <= this.mostKept || elapsedMs() < this.health.lostAt('add')) return;
    // A whole batch goes at a time, so that this does not run for each new mark.
    const extra = Math.ceil((this.#lane.size - this.mostKept) / this.most) * this.most;
    for (const item of this.#lane.first(extra)) this.#remove(item);
    if (this.#hasGivenUp) return;
    this.#hasGivenUp = true;
    const what = `Over ${this.mostKept} marks are waiting for the store, so the oldest are being given up`;
    this.health.report(this.#loss(what));
  }

  #loss(what: string): BloomClockError {
    const message = `${what}. The effects of their messages will be early`;
    const cause = this.health.errorOf('add');
    return new BloomClockError('STORE_UNAVAILABLE', message, { cause });
  }

  #newTicket(): Ticket {
    const ticket = new Ticket();
    this.#awaited.add(ticket);
    return ticket;
  }

  #add(mark: Mark, form: Mark, ticket: Ticket): Unstored {
    const item = { mark, form, ticket };
    ticket.unstored++;
    if (!this.has(mark)) this.#byMark.add(mark, item);
    this.#lane.add(item);
    return item;
  }

  #remove(item: Unstored): boolean {
    if (this.#byMark.get(item.mark) === item) this.#byMark.delete(item.mark);
    item.end?.();
    return this.#lane.delete(item);
  }
}
