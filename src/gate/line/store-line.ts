/**
 * The one way from a gate to its store. It batches calls, caps their size, times them out, and knows
 * whether the store is down. health.ts names the states.
 */
import { type GateStore, type Mark, skipOf } from '../marks.js';
import type { Channels } from '../reading.js';
import { type Shortcut, shortcutTo } from '../stores/memory-store.js';
import { Health } from './health.js';
import { type Asker, Lookups, type Query } from './lookups.js';
import { canTalk, type Hearer, Talk } from './talk.js';
import type { News } from './texts.js';
import { Writes } from './writes.js';

export interface LineSettings {
  readonly store: GateStore;
  readonly channels: Channels;
  readonly wait: number;
  readonly onError: ((error: Error) => unknown) | undefined;
}

/** How long the other replicas get to answer a question, unless `wait` is short. */
const REPLY_MS = 200;

export class StoreLine<Asked extends Query, Moment> {
  readonly #inMemory: Shortcut | undefined;
  readonly #replyMs: number;
  readonly #lookups: Lookups<Asked, Moment>;
  readonly #writes: Writes;
  readonly #talk: Talk | undefined;

  constructor(
    { store, channels, wait, onError }: LineSettings,
    user: Asker<Asked, Moment> & Hearer,
  ) {
    const health = new Health(onError);
    this.#inMemory = shortcutTo(store);
    this.#replyMs = Math.min(REPLY_MS, wait / 4);
    this.#lookups = new Lookups(store, health, wait, user);
    this.#writes = new Writes(store, health);
    this.#talk = canTalk(store) ? new Talk(store, health, channels, user) : undefined;
  }

  get hasTexts(): boolean {
    return this.#talk !== undefined;
  }

  /** How long to wait for the answers to a question, in ms. It is 0 if no other gate can hear it. */
  get replyMs(): number {
    if (!this.#hasHearers()) return 0;
    return this.#inMemory?.listeners ? Math.min(1, this.#replyMs) : this.#replyMs;
  }

  /** Only a store in memory can tell that nobody else is listening. */
  #hasHearers(): boolean {
    if (this.#talk === undefined) return false;
    const listeners = this.#inMemory?.listeners;
    return listeners === undefined || listeners.size > (this.#talk.isStopped ? 0 : 1);
  }

  /** Those of the marks that are not known to be handled without a call to the store. */
  unknownAmong(marks: readonly Mark[]): readonly Mark[] {
    const inMemory = this.#inMemory?.marks;
    const isKnown = (mark: Mark): boolean =>
      inMemory?.find(mark) === 'handled' || this.#writes.has(mark);
    // Nearly always all are known or none is, and `filter` would make a list with room for 17.
    const count = marks.reduce((sum, mark) => sum + Number(isKnown(mark)), 0);
    return count === 0
      ? marks
      : count === marks.length
        ? []
        : marks.filter((mark) => !isKnown(mark));
  }

  /** Whether this gate has handled the message, and the store may not know that yet. */
  isUnstored(mark: Mark): boolean {
    return this.#writes.has(mark);
  }

  lookUp(query: Asked): void {
    this.#lookups.ask(query);
  }

  cancel(query: Asked): void {
    this.#lookups.cancel(query);
  }

  /**
   * Stores a mark, and tells the group. If that takes time, it gives a promise, which resolves once the
   * mark is stored or has been left for a retry. It never fails.
   */
  mark(mark: Mark): Promise<unknown> | undefined {
    const writing = this.#wroteInMemory(mark) ? undefined : this.#writes.write(mark);
    if (!this.#hasHearers()) return writing;
    const listeners = writing ? undefined : this.#inMemory?.listeners;
    // The caller goes on at once, and its next message must find the other gates up to date.
    if (listeners) this.#talk?.textsOf('handled', [mark]).forEach(listeners.tell);
    else this.#talk?.say('handled', mark);
    return writing;
  }

  #wroteInMemory(mark: Mark): boolean {
    try {
      const marks = this.#inMemory?.marks;
      marks?.add(mark);
      return marks !== undefined;
    } catch {
      // Memory ran out. The longer way reports that, and tries again.
      return false;
    }
  }

  /** Stores a skip, and tells the group. It rejects if the store is down. */
  async skip(mark: Mark): Promise<void> {
    await this.#writes.writeOrFail(skipOf(mark));
    this.say('skipped', mark);
  }

  say(news: News, mark: Mark): void {
    if (this.#hasHearers()) this.#talk?.say(news, mark);
  }

  /** Resolves once every mark is stored. It rejects if the store stays down. */
  async close(): Promise<void> {
    this.#lookups.stop();
    try {
      await this.#writes.drain();
    } finally {
      await this.#talk?.stop();
    }
  }
}
