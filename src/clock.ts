import { type Verification, verifyRow } from './assess.js';
import { kernels } from './backend/engine.js';
import { REFUSED } from './backend/kernels.js';
import type { Row } from './backend/rows.js';
import { checkBytes, checkLimit, checkOptions, copyOf } from './checks/arguments.js';
import { checkCompatible } from './checks/shape.js';
import { decodeSnapshot, encodeSnapshot } from './codec/snapshot.js';
import { decodeWire, joinWire } from './codec/stamp.js';
import { wrongType } from './errors.js';
import { tickRow } from './filter/counters.js';
import { type EventId, pickOne } from './filter/keys.js';
import { Rotation } from './filter/rotation.js';
import { History } from './history/history.js';
import { collect, StampList, storeOf } from './list.js';
import {
  type AssessOptions,
  checkClockOptions,
  checkNodeId,
  type ClockOptions,
  type RestoreOptions,
  type Settings,
  thresholdOf,
} from './options.js';
import { type Order, ORDERS } from './order.js';
import { ownedRow, rowOf, type Stamp, type StampLike, toWire, wrapRow } from './stamp.js';
import { keyedBatch, keylessBatch, mergeBatch, tickBatch } from './state/batch.js';
import { checkAdvance } from './state/guards.js';
import { scratch } from './storage/scratch.js';
import { assignRow, keepRow, ownRow } from './storage/slabs.js';

/**
 * One node's Bloom clock. A call that throws changes nothing.
 *
 * @example
 * const sent = alice.tick();
 * bob.merge(sent.toBytes());
 * sent.compare(bob.tick()); // 'before'
 */
export class BloomClock {
  readonly #settings: Settings;
  readonly #state: Row;
  readonly #rotation: Rotation;
  #history: History | undefined;
  #keylessTicks = 0;

  /** @throws TypeError or RangeError for an option that is unknown or invalid. */
  constructor(options?: ClockOptions) {
    this.#settings = checkClockOptions(options);
    const { shape, nodeId, rotateEvery, history } = this.#settings;
    this.#state = ownRow(shape);
    this.#rotation = new Rotation(nodeId, rotateEvery, shape);
    this.#history = history > 0 ? new History(shape, history) : undefined;
  }

  /**
   * The clock that `save()` wrote, with its options, counters and history.
   *
   * @throws BloomClockError if the bytes are damaged, of a later format, or over `maxBytes`.
   */
  static restore(saved: Uint8Array, options?: RestoreOptions): BloomClock {
    checkBytes('saved', saved);
    const given = checkOptions(options, ['nodeId', 'maxBytes']);
    const nodeId = checkNodeId(given.nodeId);
    const maxBytes =
      given.maxBytes === undefined ? undefined : checkLimit('maxBytes', given.maxBytes);
    const { state, rotateEvery, maxAdvance, keylessTicks, history } = decodeSnapshot(
      copyOf(saved),
      maxBytes,
    );
    const clock = new BloomClock({ ...state.shape, nodeId, rotateEvery, maxAdvance });
    assignRow(clock.#state, state);
    clock.#keylessTicks = keylessTicks;
    clock.#history = history;
    return clock;
  }

  get size(): number {
    return this.#state.shape.size;
  }

  get hashes(): number {
    return this.#state.shape.hashes;
  }

  get seed(): number {
    return this.#state.shape.seed;
  }

  get nodeId(): string {
    return this.#settings.nodeId;
  }

  /**
   * Records one event and returns its stamp.
   *
   * @param event An id that no other event on any node has. Without one the clock uses its
   * `nodeId`, which gives far fewer false orders.
   * @throws BloomClockError `COUNTER_OVERFLOW` if a counter would pass 2^53 - 1.
   */
  tick(event?: EventId): Stamp {
    const state = this.#state;
    if (event === undefined) {
      tickRow(state, this.#rotation.cellsAt(this.#keylessTicks));
      this.#keylessTicks++;
    } else {
      tickRow(state, pickOne(event, state.shape));
    }
    this.#history?.addTick(state);
    return wrapRow(keepRow(state));
  }

  /**
   * Takes the cell-wise maximum with `stamp`, without ticking.
   *
   * @returns How `stamp` stood to this clock beforehand.
   * @throws BloomClockError if the stamp is malformed, incompatible or further ahead than `maxAdvance`.
   */
  merge(stamp: StampLike): Order {
    const owned = ownedRow(stamp);
    const order = owned ? this.#join(owned) : this.#receive(toWire(stamp));
    this.#state.isEvent = false;
    this.#history?.addMerge(owned ?? scratch, this.#state);
    return ORDERS[order];
  }

  #join(row: Row): number {
    const state = this.#state;
    checkCompatible(state.shape, row.shape);
    checkAdvance(row, state, this.#settings.maxAdvance);
    return kernels.join(state, row, state);
  }

  /** Decodes the workspace's bytes into `scratch` and joins them, in one crossing where it can. */
  #receive(length: number): number {
    const unlimited = this.#settings.maxAdvance === Infinity;
    const order = unlimited ? joinWire(length, scratch, this.#state) : REFUSED;
    return order === REFUSED ? this.#join(decodeWire(length, scratch)) : order;
  }

  /** The current counters. The stamp is an event only if nothing was merged since the last tick. */
  now(): Stamp {
    return wrapRow(keepRow(this.#state));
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
    checkCompatible(this.#state.shape, row.shape);
    return verifyRow(row, this.#state, this.#history, threshold);
  }

  /**
   * Does what one `tick` for each event would, all or nothing.
   *
   * @param events A number of keyless ticks, or event ids.
   * @param into A list to empty and reuse, which saves allocating.
   */
  tickMany(events: number | readonly EventId[], into: StampList = new StampList()): StampList {
    const out = storeOf(into);
    if (!out) throw wrongType('into', 'a StampList', into);
    const { shape } = this.#state;
    const keyless = typeof events === 'number';
    const batch = keyless
      ? keylessBatch(events, this.#rotation, this.#keylessTicks, shape)
      : keyedBatch(events, shape);
    tickBatch(this.#state, batch, out, this.#history);
    if (keyless) this.#keylessTicks += events;
    return into;
  }

  /** Does what one `merge` for each stamp would, all or nothing. */
  mergeMany(stamps: StampList | Iterable<StampLike>): void {
    mergeBatch(
      this.#state,
      storeOf(stamps) ?? collect(stamps),
      this.#settings.maxAdvance,
      this.#history,
    );
  }

  /** The clock's options, counters and history, with a checksum. The `nodeId` is left out. */
  save(): Uint8Array {
    const { rotateEvery, maxAdvance } = this.#settings;
    return encodeSnapshot({
      state: this.#state,
      rotateEvery,
      maxAdvance,
      keylessTicks: this.#keylessTicks,
      history: this.#history,
    });
  }
}
