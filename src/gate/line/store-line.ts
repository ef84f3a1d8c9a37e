/** The one way from a gate to its store. It batches calls, caps their size and times them out. */
import { aheadOf, type GateStore, isAhead, type Mark, skipOf } from '../marks.js';
import type { Channels } from '../reading.js';
import type { OnError } from '../report.js';
import { type InMemory, inMemoryOf } from '../stores/memory-store.js';
import { Health } from './health.js';
import { type Asker, Lookups, type Query } from './lookups.js';
import { canTalk, type Hearer, Talk } from './talk.js';
import type { News } from './texts.js';
import { Writes } from './writes.js';

export interface LineSettings {
  readonly store: GateStore;
  readonly channels: Channels;
  readonly wait: number;
  readonly onError: OnError | undefined;
}

/** How long the other replicas get to answer a question, unless `wait` is short. */
const REPLY_MS = 200;

export class StoreLine<Asked extends Query, Moment> {
  readonly health: Health;
  readonly lookups: Lookups<Asked, Moment>;
  readonly writes: Writes;
  readonly #inMemory: InMemory | undefined;
  readonly #replyMs: number;
  readonly #talk: Talk | undefined;

  constructor(
    { store, channels, wait, onError }: LineSettings,
    user: Asker<Asked, Moment> & Hearer,
  ) {
    const health = (this.health = new Health(wait, onError));
    this.#inMemory = inMemoryOf(store);
    this.#replyMs = Math.min(this.#inMemory ? 1 : REPLY_MS, wait / 4);
    this.lookups = new Lookups(store, health, user);
    this.writes = new Writes(store, health);
    this.#talk = canTalk(store) ? new Talk(store, health, channels, user) : undefined;
  }

  get hasTexts(): boolean {
    return this.#talk !== undefined;
  }

  /** How long to wait for the answers to a question, in ms. It is 0 if no other gate can hear it. */
  get replyMs(): number {
    return this.#hasHearers() ? this.#replyMs : 0;
  }

  /** Only a store in memory can tell that nobody else is listening. */
  #hasHearers(): boolean {
    if (this.#talk === undefined) return false;
    return !this.#inMemory || this.#inMemory.listeners.size > (this.#talk.isStopped ? 0 : 1);
  }

  /** Those of the marks that are not known to be handled without a call to the store. */
  unknownAmong(marks: readonly Mark[]): readonly Mark[] {
    const isKnown = (mark: Mark): boolean =>
      this.#inMemory?.find(mark) === 'handled' || this.writes.has(mark);
    // Nearly always all are known or none is, and `filter` would make a list with room for 17.
    const count = marks.reduce((sum, mark) => sum + Number(isKnown(mark)), 0);
    if (count === 0) return marks;
    return count === marks.length ? [] : marks.filter((mark) => !isKnown(mark));
  }

  /** Stores a mark, and tells the group. If that takes time, it gives the promise of `Writes.write`. */
  mark(mark: Mark): Promise<Error | undefined> | undefined {
    const form = isAhead(mark) ? aheadOf(mark) : mark;
    if (!this.#wroteInMemory(form)) {
      const writing = this.writes.write(mark, form);
      this.say('handled', mark);
      return writing;
    }
    // The caller goes on at once, and its next message must find the other gates up to date.
    if (this.#hasHearers())
      for (const text of this.#talk?.textsOf('handled', [mark]) ?? [])
        this.#inMemory?.listeners.tell(text);
    return undefined;
  }

  #wroteInMemory(mark: Mark): boolean {
    try {
      this.#inMemory?.add(mark);
      return this.#inMemory !== undefined;
    } catch {
      // Memory ran out. The longer way reports that, and tries again.
      return false;
    }
  }

  /** Stores a skip, and tells the group. It rejects if the store is down. */
  async skip(mark: Mark, news: 'skipped' | 'dead'): Promise<void> {
    await this.writes.writeOrFail(skipOf(mark));
    this.say(news, mark);
  }

  say(news: News, mark: Mark): void {
    if (this.#hasHearers()) this.#talk?.say(news, mark);
  }

  /** Resolves once every mark is stored. It rejects if the store stays down. */
  async close(): Promise<void> {
    this.lookups.stop();
    try {
      await this.writes.drain();
    } finally {
      await this.#talk?.stop();
    }
  }
}
