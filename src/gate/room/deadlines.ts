/** When a gate may stop waiting for a cause, and the deadlines of causes that nobody waits for now. */
import { type Marked, MarkMap } from '../mark-map.js';
import type { Mark } from '../marks.js';

/** While a skipped message is on its way, the gate looks this often whether it still is. */
const SKIP_RECHECK_MS = 5000;

/** Times are those of `elapsedMs`. */
export class Deadline implements Marked<Deadline> {
  next: Deadline | undefined = undefined;
  /** Whether the store has said `absent`. If not, it has only failed to answer. */
  isAbsent = false;
  isSkipped = false;
  /** `wait` after the cause was first missed, or was last known to be on its way. */
  #at = -Infinity;
  /** A skip counts from this time on. */
  #skipAt = -Infinity;

  /** @param askedAt When the group was last asked about the cause. */
  constructor(
    readonly mark: Mark,
    private readonly wait: number,
    public askedAt: number,
  ) {}

  /** The wait is over if a lookup that begins at this time or later misses the cause. */
  get dueAt(): number {
    // The gate only reports, so any lookup will do.
    if (this.wait === 0) return -Infinity;
    return this.isSkipped ? Math.min(this.#at, this.#skipAt) : this.#at;
  }

  missed(now: number): void {
    if (!this.isAbsent) this.wasOnItsWay(now);
    this.isAbsent = true;
  }

  wasOnItsWay(time: number): void {
    if (time + this.wait > this.#at) this.#at = time + this.wait;
  }

  isOnItsWay(now: number): void {
    this.wasOnItsWay(now);
    this.#skipAt = now + Math.min(SKIP_RECHECK_MS, this.wait / 4);
  }

  /** The message may no longer be on its way, so a skip need not wait for the next look. */
  mayHaveStopped(now: number): void {
    this.#skipAt = now;
  }
}

/** So that another effect or a redelivery does not wait anew. */
export class RememberedDeadlines {
  #newer = new MarkMap<Deadline>();
  #older = new MarkMap<Deadline>();

  /** @param least At least this many are kept. Forgetting one only makes its next effect wait anew. */
  constructor(private readonly least = 32_768) {}

  get isEmpty(): boolean {
    return this.#newer.size + this.#older.size === 0;
  }

  get(mark: Mark): Deadline | undefined {
    return this.#newer.get(mark) ?? this.#older.get(mark);
  }

  /** Gives a deadline, and forgets it. */
  take(mark: Mark): Deadline | undefined {
    const deadline = this.get(mark);
    if (deadline) for (const each of [this.#newer, this.#older]) each.delete(deadline);
    return deadline;
  }

  keep(deadline: Deadline): void {
    if (this.#newer.size >= this.least) [this.#older, this.#newer] = [this.#newer, new MarkMap()];
    this.#newer.add(deadline);
  }
}
