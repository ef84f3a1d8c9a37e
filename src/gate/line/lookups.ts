/** Asks the store about marks, and gives up on a store that stays down. */
import { checkVerdicts, type GateStore, type Mark, skipOf, type Verdict } from '../marks.js';
import type { Queued } from '../queue.js';
import { Alarm, elapsedMs } from '../timers.js';
import type { Health } from './health.js';
import { Lane, type Traffic } from './lane.js';

export interface Query extends Queued {
  readonly mark: Mark;
  /** Whether to look for its skip too. A first lookup does not, since most causes are handled. */
  readonly wantsSkip: boolean;
}

/** Whoever gets the answers. One may come after its query was cancelled, or has been answered already. */
export interface Asker<Asked extends Query, Moment> {
  /** A lookup is beginning. Its answers come with whatever this gives. */
  moment(): Moment;
  answered(query: Asked, verdict: Verdict, isSkipped: boolean, began: Moment): void;
  /** The store has been down for as long as the gate waits. */
  failed(query: Asked, error: Error): void;
}

export class Lookups<Asked extends Query, Moment> implements Traffic<Asked> {
  readonly method = 'find';
  readonly probesWhenIdle = true;
  readonly #lane: Lane<Asked>;
  readonly #patience = new Alarm(() => this.stalled());

  /** @param most The most queries in one call. Each has up to two marks. */
  constructor(
    private readonly store: GateStore,
    private readonly health: Health,
    private readonly wait: number,
    private readonly asker: Asker<Asked, Moment>,
    readonly most = 500,
  ) {
    this.#lane = new Lane(health, this);
  }

  ask(query: Asked): void {
    this.#lane.add(query);
  }

  cancel(query: Asked): void {
    if (this.#lane.delete(query) && this.#lane.size === 0) this.#patience.clear();
  }

  stop(): void {
    this.#lane.reset();
    this.#patience.clear();
  }

  isAwaited(): boolean {
    return this.#lane.size > 0;
  }

  async call(queries: readonly Asked[]): Promise<void> {
    const began = this.asker.moment();
    const marks = queries.map(({ mark }) => mark);
    const skipPlaces = queries.map((each) =>
      each.wantsSkip ? marks.push(skipOf(each.mark)) - 1 : -1,
    );
    const { length } = marks;
    const verdicts = checkVerdicts(await this.store.find(marks), length);
    queries.forEach((query, i) => {
      this.cancel(query);
      const isSkipped = skipPlaces[i] >= 0 && verdicts[skipPlaces[i]] === 'handled';
      this.asker.answered(query, verdicts[i], isSkipped, began);
    });
  }

  stalled(): void {
    const outage = this.health.outageOf('find');
    if (outage?.downSince === undefined || this.#lane.size === 0) return;
    const endsAt = outage.downSince + this.wait;
    if (elapsedMs() >= endsAt) {
      for (const query of this.#lane.first(this.most)) {
        this.cancel(query);
        this.asker.failed(query, outage.error);
      }
    }
    if (this.#lane.size > 0) this.#patience.ringBy(endsAt);
  }
}
