/** Sends and hears texts. They may be lost, so none is ever retried. */
import { BloomClockError } from '../../base/errors.js';
import type { GateStore, Mark } from '../marks.js';
import type { Channels } from '../reading.js';
import { Alarm } from '../timers.js';
import type { Health } from './health.js';
import { FIRST_PAUSE_MS, Lane, LONGEST_PAUSE_MS, TIMEOUT_MS, type Traffic } from './lane.js';
import { ALL_NEWS, MARKS_IN_A_TEXT, type News, newsIn, PROBE, Texts } from './texts.js';

export type TalkingStore = Required<GateStore>;

export const canTalk = (store: GateStore): store is TalkingStore =>
  typeof store.broadcast === 'function' && typeof store.listen === 'function';

export interface Hearer {
  /** Whether such news could matter now. If not, the text is not even read. */
  isInterested(news: News): boolean;
  heard(news: News, mark: Mark): void;
}

interface Unsent {
  readonly news: News;
  readonly mark: Mark;
}

const MOST_UNSENT = 100_000;
/** A gate hears its own texts. It is deaf if it hears nothing after this many, a second apart. */
const MOST_UNHEARD = 3;

/** A store keeps its listeners, which must not keep alive a gate that was dropped without `close`. */
async function listenWeakly(store: TalkingStore, talk: Talk): Promise<() => unknown> {
  const weak = typeof WeakRef === 'function' ? new WeakRef(talk) : alwaysThere(talk);
  let isStopped = false;
  const listening = store.listen((text) => {
    const alive = weak.deref();
    if (alive) alive.hear(text);
    else if (!isStopped) void stopListening(listening);
    isStopped ||= !alive;
  });
  return listening;
}

const alwaysThere = (talk: Talk): { deref(): Talk } => ({ deref: () => talk });

async function stopListening(listening: Promise<() => unknown>): Promise<void> {
  try {
    const stop = await listening;
    await stop();
  } catch {
    // It never listened, or its connection has gone.
  }
}

export class Talk implements Traffic<Unsent> {
  readonly method = 'broadcast';
  readonly most = 8 * MARKS_IN_A_TEXT;
  readonly probesWhenIdle = false;
  readonly #lane: Lane<Unsent>;
  readonly #texts: Texts;
  #listening: Promise<() => unknown> | undefined;
  isStopped = false;
  #pause = FIRST_PAUSE_MS;
  readonly #retry = new Alarm(() => void this.#listen());
  /** How many texts it has sent, one for each second at most, since it last heard any. */
  #unheard = 0;
  readonly #echo = new Alarm(() => this.#missEcho());

  constructor(
    private readonly store: TalkingStore,
    private readonly health: Health,
    channels: Channels,
    private readonly hearer: Hearer,
  ) {
    this.#lane = new Lane(health, this);
    this.#texts = new Texts(channels);
    void this.#listen();
  }

  async #listen(): Promise<void> {
    const listening = (this.#listening = listenWeakly(this.store, this));
    try {
      await listening;
    } catch (error) {
      if (listening === this.#listening) this.#listenAgain(error);
    }
  }

  #listenAgain(error: unknown): void {
    if (this.isStopped) return;
    this.#listening = undefined;
    this.health.failed('listen', error);
    this.#retry.set(this.#pause, false);
    this.#pause = Math.min(2 * this.#pause, LONGEST_PAUSE_MS);
  }

  async #send(texts: readonly string[]): Promise<void> {
    this.#unheard ||= 1;
    await Promise.all(texts.map(async (text) => this.store.broadcast(text)));
    if (this.#unheard > 0 && this.#listening && !this.#echo.isSet && !this.isStopped)
      this.#echo.set(TIMEOUT_MS, false);
  }

  #missEcho(): void {
    if (this.#unheard === 0) return;
    if (this.#unheard++ < MOST_UNHEARD) return void this.#send([PROBE]).catch(() => {});
    this.#unheard = 0;
    if (this.#listening) void stopListening(this.#listening);
    const message = 'The gate does not hear the texts that it sends, so it is subscribing again';
    this.#listenAgain(new BloomClockError('STORE_UNAVAILABLE', message));
  }

  hear(text: unknown): void {
    this.#unheard = 0;
    this.health.answered('listen', 'in full');
    const news = newsIn(text);
    if (news === undefined || !this.hearer.isInterested(news)) return;
    for (const mark of this.#texts.marksIn(text as string)) this.hearer.heard(news, mark);
  }

  say(news: News, mark: Mark): void {
    if (this.#lane.size < MOST_UNSENT) this.#lane.add({ news, mark });
  }

  textsOf(news: News, marks: readonly Mark[]): string[] {
    return this.#texts.write(news, marks);
  }

  /** Sends what is left, and stops listening. It does not wait long for a store that hangs. */
  async stop(): Promise<void> {
    this.isStopped = true;
    this.#retry.clear();
    this.#echo.clear();
    const stopping = this.#listening && stopListening(this.#listening);
    await new Promise<void>((resolve) => {
      const alarm = new Alarm(resolve);
      alarm.set(TIMEOUT_MS, true);
      void Promise.all([stopping, this.#lane.emptied()]).then(() => (alarm.clear(), resolve()));
    });
    this.#lane.reset();
  }

  isAwaited(): boolean {
    return false;
  }

  async call(items: readonly Unsent[]): Promise<void> {
    const texts = ALL_NEWS.flatMap((news) => {
      const marks = items.filter((item) => item.news === news).map(({ mark }) => mark);
      return this.textsOf(news, marks);
    });
    await this.#send(texts);
    for (const item of items) this.#lane.delete(item);
  }

  stalled(): void {
    if (this.health.stateOf('broadcast') === 'down') this.#lane.clear();
  }
}
