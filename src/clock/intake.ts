/** How the monitor and the gate take in a message: exactly as their clock's `receive` or `merge` would. */
import { ABOVE, REFUSED } from '../backend/kernels.js';
import type { Wired } from '../backend/lease.js';
import type { Row, Shape } from '../backend/rows.js';
import { BloomClockError, wrongType } from '../base/errors.js';
import { BloomClock, ClockParts, INTERNAL } from './bloom-clock.js';
import { decodeWire, encodeWire } from './codec/stamp.js';
import type { ClockOptions } from './options.js';
import { readHeader } from './headers/carriers.js';
import { extractFrom, type HeaderRules, receiveFrom } from './headers/headers.js';
import { HEADER, stampsIn } from './headers/values.js';
import { isStampLike, mergeFrom, ownedRow } from './stamp.js';
import type { ClockState, Merger } from './state/clock-state.js';
import { forkId } from './state/node-id.js';
import { scratch } from './storage/scratch.js';
import { keepRow } from './storage/slabs.js';
import { isLink } from './table/link-table.js';
import { orderOf } from './table/queries.js';

/** Each stamp of a header is compared with each other, so their number needs a limit. */
const MOST_STAMPS = 8;

/** A stamp in both of its forms. They may be in scratch memory, so use them before any other call. */
export interface Checked {
  readonly stamp: Row;
  readonly bytes: Wired;
}

/** Refuses what the clock would refuse, and merges nothing. */
class Checker implements Merger<Checked> {
  readonly shape: Shape;

  constructor(private readonly state: ClockState) {
    this.shape = state.shape;
  }

  carry(): void {}

  beforeMerge(): number {
    return this.state.beforeMerge();
  }

  merge(given: Row, wall: number): Checked {
    const stamp = this.state.check(given, wall);
    return { stamp, bytes: encodeWire(stamp) };
  }

  mergeWire(bytes: Wired, wall: number): Checked {
    const decoded = decodeWire(bytes, scratch());
    const stamp = this.state.check(decoded, wall);
    return { stamp, bytes: stamp === decoded ? bytes : encodeWire(stamp) };
  }
}

/**
 * A new fork for one message. It gives the message's stamp, which may be in scratch memory. A stamp that is
 * too far ahead is given too, though it is not merged, since it can still be trusted to name its message.
 */
export class Receiver implements Merger<Row> {
  readonly fork: BloomClock;
  /** The links that came beside the stamp. */
  links: readonly Row[] | undefined = undefined;
  refusal: BloomClockError | undefined = undefined;

  constructor(
    private readonly state: ClockState,
    rules: HeaderRules,
  ) {
    this.fork = new BloomClock(new ClockParts(state, rules) as ClockOptions);
  }

  get shape(): Shape {
    return this.state.shape;
  }

  beforeMerge(): number {
    return this.state.beforeMerge();
  }

  merge(stamp: Row, wall: number): Row {
    try {
      this.state.merge(stamp, wall);
    } catch (error) {
      if (!(error instanceof BloomClockError && error.code === 'TOO_FAR_AHEAD')) throw error;
      this.refuse(error);
    }
    return stamp;
  }

  mergeWire(bytes: Wired, wall: number): Row {
    const stamp = scratch();
    if (this.state.mergeInOneCall(bytes, wall, stamp) !== REFUSED) return stamp;
    decodeWire(bytes, stamp);
    // If the user's `now` has to run, it may overwrite scratch memory.
    const isAtRisk = stamp.shape.recent > 0 && this.state.needsNow(stamp, wall);
    return this.merge(isAtRisk ? keepRow(stamp) : stamp, wall);
  }

  carry(links: readonly Row[]): void {
    this.links = links;
    if (this.refusal === undefined) this.state.carry(links);
  }

  refuse(error: BloomClockError): void {
    this.refusal = error;
    this.state.missPast();
  }
}

export class Intake {
  readonly shape: Shape;
  readonly #clock: ClockParts;
  readonly checker: Merger<Checked>;

  /** @throws TypeError unless `clock` is a working clock of this copy of the package. */
  constructor(clock: unknown) {
    const parts = BloomClock[INTERNAL](clock);
    if (!parts)
      throw wrongType('clock', 'a BloomClock of this copy of the package, with no Proxy', clock);
    this.#clock = parts;
    this.shape = parts.state.row.shape;
    this.checker = new Checker(parts.state);
  }

  newReceiver(): Receiver {
    return new Receiver(this.#clock.state.fork(forkId()), this.#clock.rules);
  }

  /**
   * Gives `merger` the stamp of a carrier, or a stamp in any form.
   *
   * @returns What `merger` does, or `undefined` for a carrier with no header.
   */
  take<T>(message: unknown, merger: Merger<T>): T | undefined {
    return isStampLike(message)
      ? mergeFrom(message, merger)
      : receiveFrom(message, merger, this.#clock.rules);
  }

  /** If a carrier's header has several stamps, those that are no links, and that no other has in its past. */
  latestOfSeveral(message: unknown): Row[] {
    const { rules } = this.#clock;
    const values = isStampLike(message) ? [] : stampsIn(readHeader(message, rules.strict));
    if (values.length < 2 || values.length > MOST_STAMPS) return [];
    const rows = values.map((value) => ownedRow(extractFrom({ [HEADER]: value }, rules)) as Row);
    return rows.filter(
      (row) => !isLink(row) && rows.every((other) => other === row || orderOf(row, other) & ABOVE),
    );
  }
}
