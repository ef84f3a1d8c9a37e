/** Asks the store about marks, and gives up on a store that stays down. */
import {
  aheadOf,
  checkVerdicts,
  type GateStore,
  isAhead,
  type Mark,
  skipOf,
  type Verdict,
} from '../marks.js';
import { Alarm, elapsedMs } from '../timers.js';
import type { Health } from './health.js';
import { Lane, type Traffic } from './lane.js';

export interface Query {
  readonly mark: Mark;
  /** Whether to look for the mark's other two forms as well. Most causes are found without that. */
  readonly isThorough: boolean;
}

/** A lookup that is not thorough finds `handled`, or else gives `unseen`, and `unsure` for `forgotten`. */
export type Finding = Verdict | 'skipped' | 'unseen' | 'unsure';

const QUICK = { handled: 'handled', absent: 'unseen', forgotten: 'unsure' } as const;

function findingOf(mark: Mark, own: Verdict, skip: Verdict, ahead: Verdict): Finding {
  if (own === 'handled' || ahead === 'handled') return 'handled';
  if (skip === 'handled') return 'skipped';
  // What has been dropped of the marks from the future says nothing of a mark from the past.
  return ahead === 'forgotten' && isAhead(mark) ? ahead : own;
}

/** Whoever gets the answers. One may come after its query was cancelled, or has been answered already. */
export interface Asker<Asked extends Query, Moment> {
  /** A lookup is beginning. Its answers come with whatever this gives. */
  moment(): Moment;
  answered(query: Asked, finding: Finding, began: Moment): void;
  /** The store has been down for as long as the gate waits. */
  failed(query: Asked, error: Error): void;
}

export class Lookups<Asked extends Query, Moment> implements Traffic<Asked> {
  readonly method = 'find';
  readonly probesWhenIdle = true;
  readonly #lane: Lane<Asked>;
  readonly #patience = new Alarm(() => this.stalled());

  /** @param most The most queries in one call. Each has up to three marks. */
  constructor(
    private readonly store: GateStore,
    private readonly health: Health,
    private readonly asker: Asker<Asked, Moment>,
    readonly most = 333,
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
    const ends = queries.map(({ mark, isThorough }) =>
      isThorough ? marks.push(skipOf(mark), aheadOf(mark)) : 0,
    );
    const { length } = marks;
    const verdicts = checkVerdicts(await this.store.find(marks), length);
    queries.forEach((query, i) => {
      this.cancel(query);
      const [own, end] = [verdicts[i], ends[i]];
      const finding =
        end === 0 ? QUICK[own] : findingOf(query.mark, own, verdicts[end - 2], verdicts[end - 1]);
      this.asker.answered(query, finding, began);
    });
  }

  stalled(): void {
    const [error, endsAt] = [this.health.errorOf('find'), this.health.lostAt('find')];
    if (error && elapsedMs() >= endsAt) {
      for (const query of this.#lane.first(this.most)) {
        this.cancel(query);
        this.asker.failed(query, error);
      }
    }
    if (this.#lane.size > 0) this.#patience.ringBy(endsAt);
  }
}
