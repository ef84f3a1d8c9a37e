/** How the monitor and the gate take in a message: exactly as their clock's `receive` or `merge` would. */
import { ABOVE, REFUSED } from '../backend/kernels.js';
import type { Wired } from '../backend/lease.js';
import type { Row, Shape } from '../backend/rows.js';
import { wrongType } from '../base/errors.js';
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
  constructor(private readonly state: ClockState) {}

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

/** A new fork for one message. It gives the stamp that it merged, which may be in scratch memory. */
export class Receiver implements Merger<Row> {
  readonly fork: BloomClock;

  constructor(
    private readonly state: ClockState,
    rules: HeaderRules,
  ) {
    this.fork = new BloomClock(new ClockParts(state, rules) as ClockOptions);
  }

  beforeMerge(): number {
    return this.state.beforeMerge();
  }

  merge(given: Row, wall: number): Row {
    const stamp = this.state.check(given, wall);
    this.state.join(stamp);
    return stamp;
  }

  mergeWire(bytes: Wired, wall: number): Row {
    const stamp = scratch();
    const isMerged = this.state.mergeInOneCall(bytes, wall, stamp) !== REFUSED;
    return isMerged ? stamp : this.merge(decodeWire(bytes, stamp), wall);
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

  /** If a carrier's header has several stamps, those that none of the others has in its past. */
  latestOfSeveral(message: unknown): Row[] {
    const { rules } = this.#clock;
    const values = isStampLike(message) ? [] : stampsIn(readHeader(message, rules.strict));
    if (values.length < 2 || values.length > MOST_STAMPS) return [];
    const rows = values.map((value) => ownedRow(extractFrom({ [HEADER]: value }, rules)) as Row);
    return rows.filter((row) =>
      rows.every((other) => other === row || orderOf(row, other) & ABOVE),
    );
  }
}
