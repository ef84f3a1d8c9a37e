/**
 * A clock's latest ticks and merges. Every entry keeps the state that it led to, and a merge also
 * keeps the message. A merge that changed no counter is kept too: its message may be the one that
 * really brought an event which the clock until then covered only by chance.
 */
import { kernels } from '../../backend/engine.js';
import { ABOVE, BELOW } from '../../backend/kernels.js';
import type { Row, Run, Shape } from '../../backend/rows.js';
import { sameShape } from '../shape.js';
import { confirms, orderOf } from '../table/queries.js';
import { type Rows, RowStore } from '../storage/row-store.js';
import { Ring } from './ring.js';

export interface Finding {
  /** The earliest kept state that covers the stamp. */
  readonly closest: Row;
  /**
   * `confirmed` means that a kept table confirms the stamp, which is certain. `matched` means only
   * that some kept counters equal the stamp's.
   */
  readonly verdict: 'confirmed' | 'matched' | 'refuted' | 'open';
}

export class History {
  readonly capacity: number;
  readonly #states: Ring;
  readonly #messages: Ring;
  /** For each state, by its slot in the ring: how many messages came before its entry. */
  readonly #messagesBefore: number[] = [];
  readonly #droppedEarlier: boolean;

  /** The last three arguments continue a saved history; check them with {@link faultIn} first. */
  constructor(
    shape: Shape,
    capacity: number,
    states = new RowStore(),
    messages = new RowStore(),
    hasDropped = false,
  ) {
    this.capacity = capacity;
    this.#states = new Ring(shape, capacity, states);
    this.#messages = new Ring(shape, capacity, messages);
    this.#droppedEarlier = hasDropped;
    for (let i = 0, merges = 0; i < states.length; i++) {
      this.#messagesBefore.push(states.row(i).isEvent ? merges : merges++);
    }
  }

  /** Why no clock in `state` could have saved this history, or `undefined` if one could have. */
  static faultIn(
    state: Row,
    capacity: number,
    states: Rows,
    messages: Rows,
    hasDropped: boolean,
  ): string | undefined {
    if (states.length > capacity) return 'its history is longer than its limit';
    if (hasDropped && (capacity === 0 || states.length < capacity))
      return 'its history dropped entries without being full';
    if (
      [states, messages].some(
        (rows) => rows.length > 0 && !sameShape(rows.row(0).shape, state.shape),
      )
    ) {
      return 'its history has another size, hashes, seed or recent';
    }
    let merges = 0;
    for (let i = 0; i < states.length; i++) {
      const row = states.row(i);
      if (i > 0 && orderOf(states.row(i - 1), row) & ABOVE) return 'its history goes backwards';
      if (!row.isEvent) merges++;
    }
    if (merges !== messages.length) return 'its history lacks a message for each merge';
    const endsInState =
      states.length > 0
        ? orderOf(states.row(states.length - 1), state) === 0
        : capacity === 0 || state.origin + kernels.sum(state) === 0;
    return endsInState ? undefined : 'its history does not end in its counters';
  }

  /** Whether the history has ever dropped an entry. */
  get hasDropped(): boolean {
    return this.#droppedEarlier || this.#states.start > 0;
  }

  /** How many tables a search may look in. */
  get tables(): number {
    return this.#states.end - this.#states.start + this.#messages.end - this.#firstKeptMessage();
  }

  states(): Rows {
    return this.#states.from(this.#states.start);
  }

  /** The messages of the kept entries. */
  messages(): Rows {
    return this.#messages.from(this.#firstKeptMessage());
  }

  /** Keeps a new state, with the message that led to it unless a tick did. */
  add(state: Row, message?: Row): void {
    this.#messagesBefore[this.#states.end % this.capacity] = this.#messages.end;
    this.#states.add(state);
    if (message) this.#messages.add(message);
  }

  /** Looks up a stamp that the clock covers. Finds nothing only while there are no entries. */
  search(stamp: Row): Finding | undefined {
    const states = this.#states;
    if (states.end === 0) return undefined;
    const place = this.#earliestCovering(stamp);
    const closest = states.row(place);
    if (stamp.shape.recent > 0 && this.#hasWitness(place, stamp))
      return { closest, verdict: 'confirmed' };
    // An event that equals the result of a merge was not made here, so it still needs a message.
    const made = (closest.isEvent || !stamp.isEvent) && orderOf(closest, stamp) === 0;
    if (made) return { closest, verdict: 'matched' };

    // Any message that covers the stamp made the clock cover it too. So no such message came before
    // `closest`.
    const covering = this.#findMessage(this.#firstMessageAt(place), stamp, BELOW);
    if (covering < this.#messages.end) {
      const merged = this.#findMessage(covering, stamp, BELOW | ABOVE) < this.#messages.end;
      return { closest, verdict: merged ? 'matched' : 'open' };
    }
    // Before its first entry a clock is all zeros, and covers no event.
    const sawItUncovered = place > states.start || !this.hasDropped;
    return { closest, verdict: stamp.isEvent && sawItUncovered ? 'refuted' : 'open' };
  }

  /**
   * States only grow, so the states that cover a stamp are all at the end, and a binary search
   * finds the first.
   */
  #earliestCovering(stamp: Row): number {
    let low = this.#states.start;
    let high = this.#states.end - 1;
    while (low < high) {
      const run = this.#states.run(low, high - low);
      if (run.count === high - low) return low + kernels.bisectRun(run, stamp);
      // Prefer the last row of a page. There are few of those, so they stay in cache.
      const half = low + ((high - low) >>> 1);
      const middle = Math.max(low + run.count, half - this.#states.run(half).first) - 1;
      if (orderOf(stamp, this.#states.row(middle)) & ABOVE) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** The first message from `place` on whose order to `stamp` has no bit of `reject`, or the end. */
  #findMessage(place: number, stamp: Row, reject: number): number {
    const messages = this.#messages;
    for (; ; place++) {
      place = messages.find(place, (run) => kernels.findInRun(run, stamp, reject));
      if (place === messages.end || stamp.shape.recent === 0) return place;
      if (!(orderOf(messages.row(place), stamp) & reject)) return place;
    }
  }

  /** Whether the table of any state or message from the entry at `place` on confirms `stamp`. */
  #hasWitness(place: number, stamp: Row): boolean {
    const [states, messages] = [this.#states, this.#messages];
    if (confirms(stamp, states.row(place))) return true;
    const witness = (run: Run): number => kernels.findWitness(run, stamp);
    return (
      messages.find(this.#firstMessageAt(place), witness) < messages.end ||
      states.find(place, witness) < states.end
    );
  }

  #firstKeptMessage(): number {
    return this.#states.end > 0 ? this.#firstMessageAt(this.#states.start) : 0;
  }

  #firstMessageAt(place: number): number {
    return this.#messagesBefore[place % this.capacity];
  }
}
