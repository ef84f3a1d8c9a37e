/** Takes a gate's marks to its store, and keeps trying for those that the store did not take. */
import { BloomClockError } from '../base/errors.js';
import type { Health } from './health.js';
import { Lane, type Traffic } from './lane.js';
import { type Marked, MarkMap } from './mark-map.js';
import type { GateStore, Mark } from './marks.js';
import { marksInMemory } from './stores/memory-store.js';
import { Alarm } from './timers.js';

/** The most marks that wait for a store which is down. */
const MOST_KEPT = 100_000;
/** How many of those are retried in one call, or given up at one time. */
const PORTION = 1000;
const FIRST_PAUSE_MS = 50;
const LONGEST_PAUSE_MS = 500;

interface Unstored extends Marked<Unstored> {
  isStored: boolean;
}

/** The marks of one call. */
class Batch {
  readonly items: Unstored[] = [];
  /** Lets their messages go on, whether the marks were stored or not. */
  end!: () => void;
  readonly ended = new Promise<void>((resolve) => (this.end = resolve));
}

export class MarkWriter implements Traffic<Batch> {
  readonly #unstored = new MarkMap<Unstored>();
  #next: Batch | undefined;
  /** The marks whose messages have gone on without them, oldest first. */
  readonly #backlog: Unstored[] = [];
  #hasGivenUp = false;
  #pause = FIRST_PAUSE_MS;
  readonly #lane: Lane<Batch>;
  readonly #retry = new Alarm(() => this.#lane.request());

  constructor(
    private readonly store: GateStore,
    private readonly health: Health,
  ) {
    this.#lane = new Lane('add', health, this);
  }

  /** Whether the message is known to be handled without a call to the store. */
  knows(mark: Mark): boolean {
    if (this.#unstored.size > 0 && this.#unstored.get(mark)) return true;
    return marksInMemory(this.store)?.find(mark) === 'handled';
  }

  /**
   * Stores a mark. If that takes time, it gives a promise, which resolves once the mark is stored or has
   * been left for a retry. It never fails.
   */
  write(mark: Mark): Promise<void> | undefined {
    if (this.#wroteInMemory(mark)) return undefined;
    const batch = (this.#next ??= new Batch());
    batch.items.push(this.#unstored.add({ mark, isStored: false, next: undefined }));
    this.#lane.request();
    return batch.ended;
  }

  #wroteInMemory(mark: Mark): boolean {
    try {
      const marks = marksInMemory(this.store);
      marks?.add(mark);
      return marks !== undefined;
    } catch {
      // Memory ran out. The longer way reports that, and tries again.
      return false;
    }
  }

  take(): Batch | undefined {
    if (this.#backlog.length > 0) {
      // A client may queue the calls that it cannot send, so calls stay small until one has worked.
      const retried = this.#backlog.splice(0, this.health.isFailing.add ? 1 : PORTION);
      (this.#next ??= new Batch()).items.push(...retried);
    }
    const batch = this.#next;
    this.#next = undefined;
    return batch;
  }

  call({ items }: Batch): Promise<void> {
    return this.store.add(items.map(({ mark }) => mark));
  }

  answered(batch: Batch): void {
    for (const item of batch.items) {
      item.isStored = true;
      this.#unstored.delete(item);
    }
    batch.end();
    this.#hasGivenUp = false;
    this.#pause = FIRST_PAUSE_MS;
    if (this.#backlog.length === 0) return;
    // A late answer is for marks that have gone back into the backlog.
    const kept = this.#backlog.splice(0, PORTION).filter(({ isStored }) => !isStored);
    this.#backlog.unshift(...kept);
    this.#retry.set(0, false);
  }

  stalled(failed?: Batch): void {
    for (const batch of [failed, this.#next]) {
      for (const item of batch?.items ?? []) if (!item.isStored) this.#backlog.push(item);
      batch?.end();
    }
    this.#next = undefined;
    while (this.#backlog.length > MOST_KEPT) this.#giveUp();
    if (this.#retry.isSet) return;
    this.#retry.set(this.#pause, false);
    this.#pause = Math.min(2 * this.#pause, LONGEST_PAUSE_MS);
  }

  #giveUp(): void {
    for (const item of this.#backlog.splice(0, PORTION)) this.#unstored.delete(item);
    if (this.#hasGivenUp) return;
    this.#hasGivenUp = true;
    const message = `Over ${MOST_KEPT} marks are waiting for the store, so the oldest are being given up. The effects of their messages will be early`;
    const cause = this.health.error;
    this.health.report(new BloomClockError('STORE_UNAVAILABLE', message, { cause }));
  }
}
