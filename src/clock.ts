import { type Verification, verifyRow } from './assess.js';
import { checkBytes, checkLimit, checkOptions, copyOf } from './checks/arguments.js';
import { checkCompatible } from './checks/shape.js';
import { decodeSnapshot, encodeSnapshot } from './codec/snapshot.js';
import { wrongType } from './errors.js';
import type { EventId } from './filter/keys.js';
import { collect, StampList, storeOf } from './list.js';
import {
  type AssessOptions,
  checkClockOptions,
  type ClockOptions,
  type RestoreOptions,
  thresholdOf,
} from './options.js';
import { type Order, ORDERS } from './order.js';
import { ownedRow, rowOf, type Stamp, type StampLike, toWire, wrapRow } from './stamp.js';
import { keyedBatch, keylessBatch, mergeBatch, tickBatch } from './state/batch.js';
import { ClockState, type StateSettings } from './state/clock-state.js';
import { scratch } from './storage/scratch.js';
import { assignRow, keepRow } from './storage/slabs.js';

/**
 * One node's Bloom clock. A call that throws changes nothing.
 *
 * @example
 * const sent = alice.tick();
 * bob.merge(sent.toBytes());
 * sent.compare(bob.tick()); // 'before'
 */
export class BloomClock {
  readonly #settings: StateSettings;
  readonly #state: ClockState;

  /** @throws TypeError or RangeError for an option that is unknown or invalid. */
  constructor(options?: ClockOptions) {
    this.#settings = checkClockOptions(options);
    this.#state = new ClockState(this.#settings);
  }

  /**
   * The clock that `save()` wrote, with its options, counters and history.
   *
   * @throws BloomClockError if the bytes are damaged, of a later format, or over `maxBytes`.
   */
  static restore(saved: Uint8Array, options?: RestoreOptions): BloomClock {
    checkBytes('saved', saved);
    const { maxBytes, nodeId, now } = checkOptions(options, ['nodeId', 'maxBytes', 'now']);
    const limit = maxBytes === undefined ? undefined : checkLimit('maxBytes', maxBytes);
    const { state, keylessTicks, history, ...kept } = decodeSnapshot(copyOf(saved), limit);
    const { size, hashes, seed, recent } = state.shape;
    const clock = new BloomClock({
      size,
      hashes,
      seed,
      recent,
      ...kept,
      nodeId,
      now,
    } as ClockOptions);
    assignRow(clock.#state.row, state);
    clock.#state.keylessTicks = keylessTicks;
    clock.#state.history = history;
    return clock;
  }

  get size(): number {
    return this.#settings.shape.size;
  }

  get hashes(): number {
    return this.#settings.shape.hashes;
  }

  get seed(): number {
    return this.#settings.shape.seed;
  }

  get recent(): number {
    return this.#settings.shape.recent;
  }

  get nodeId(): string {
    return this.#settings.nodeId;
  }

  /**
   * Records one event and returns its stamp.
   *
   * @param event An id that no other event on any node has. Without one the clock uses its
   * `nodeId`, which gives far fewer false orders.
   * @throws BloomClockError `COUNTER_OVERFLOW` if a counter or the time would pass its limit.
   */
  tick(event?: EventId): Stamp {
    const state = this.#state;
    return wrapRow(keepRow(state.tick(state.wallForTick(), event)));
  }

  /**
   * Takes the cell-wise maximum with `stamp`, and joins their tables, without ticking.
   *
   * @returns How `stamp` stood to this clock beforehand.
   * @throws BloomClockError if the stamp is malformed, incompatible or past `maxAdvance` or `maxDrift`.
   */
  merge(stamp: StampLike): Order {
    const state = this.#state;
    const wall = state.wallForMerge();
    const owned = ownedRow(stamp);
    return ORDERS[owned ? state.merge(owned, wall) : state.mergeWire(toWire(stamp), wall)];
  }

  /** The current counters. The stamp is an event only if nothing was merged since the last tick. */
  now(): Stamp {
    return wrapRow(keepRow(this.#state.row));
  }

  /**
   * How `stamp` stands to this clock, and how far to trust that. With `history`, a stamp that the
   * clock covers is judged against `closest`, and may be confirmed or found to be concurrent.
   *
   * @throws BloomClockError if the stamp is malformed or incompatible.
   */
  verify(stamp: StampLike, options?: AssessOptions): Verification {
    const threshold = thresholdOf(options);
    const row = rowOf(stamp, scratch);
    const state = this.#state;
    checkCompatible(state.row.shape, row.shape);
    return verifyRow(row, state.row, state.history, threshold);
  }

  /**
   * Does what one `tick` for each event would, all or nothing. It reads `now` once.
   *
   * @param events A number of keyless ticks, or event ids.
   * @param into A list to empty and reuse, which saves allocating.
   */
  tickMany(events: number | readonly EventId[], into: StampList = new StampList()): StampList {
    const out = storeOf(into);
    if (!out) throw wrongType('into', 'a StampList', into);
    const state = this.#state;
    const batch =
      typeof events === 'number'
        ? keylessBatch(events, state)
        : keyedBatch(events, state.row.shape);
    tickBatch(state, batch, out);
    return into;
  }

  /** Does what one `merge` for each stamp would, all or nothing. */
  mergeMany(stamps: StampList | Iterable<StampLike>): void {
    mergeBatch(this.#state, storeOf(stamps) ?? collect(stamps));
  }

  /** The clock's options, counters and history, with a checksum. The `nodeId` and `now` are left out. */
  save(): Uint8Array {
    const { row, limits, keylessTicks, history } = this.#state;
    const { rotateEvery } = this.#settings;
    return encodeSnapshot({ state: row, rotateEvery, ...limits, keylessTicks, history });
  }
}
