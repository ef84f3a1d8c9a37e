import { type Verification, verifyRow } from './assess.js';
import { maxStampBytes } from '../backend/workspace.js';
import {
  checkLimit,
  checkOptions,
  copyOf,
  isBytes,
  roomIn,
  writeAt,
  writeInto,
} from '../base/arguments.js';
import { checkCompatible } from './shape.js';
import { decodeSnapshot, encodeSnapshot } from './codec/snapshot.js';
import { wireBytes } from './codec/stamp.js';
import { notData } from './copies.js';
import { invalidType, lostState, wrongType } from '../base/errors.js';
import type { EventId } from './filter/keys.js';
import { History } from './history/history.js';
import { Published } from './link.js';
import { collect, StampList, type Stamps, storeOf } from './stamp-list.js';
import {
  type AssessOptions,
  checkClockOptions,
  type ClockOptions,
  type ForkOptions,
  nodeIdOfFork,
  type RestoreOptions,
  thresholdOf,
} from './options.js';
import { type Order, ORDERS } from './order.js';
import { publishOn } from './publish.js';
import { mergeFrom, rowOf, type Stamp, type StampLike, wrapRow } from './stamp.js';
import { keyedBatch, keylessBatch, mergeBatch, tickBatch } from './state/batch.js';
import { ClockState } from './state/clock-state.js';
import { scratch } from './storage/scratch.js';
import { assignRow, keepRow } from './storage/slabs.js';
import type { HeaderCarrier } from './headers/carriers.js';
import {
  extractFrom,
  headerFor,
  type HeaderRules,
  injectIn,
  receiveFrom,
  sendIn,
} from './headers/headers.js';
import { HEADER, MISS_PAST, WATCH_PUBLISH } from './headers/values.js';

/** @internal All that a clock has. `fork` gives the constructor one of these in place of options. */
export class ClockParts {
  constructor(
    readonly state: ClockState,
    readonly rules: HeaderRules,
  ) {}
}

function partsFrom(options: unknown): ClockParts {
  const { rules, nodeId, history, ...settings } = checkClockOptions(options);
  const state = new ClockState(settings, nodeId);
  if (history > 0) state.history = new History(settings.shape, history);
  return new ClockParts(state, rules);
}

/** @internal The key of the one member that is for the rest of the library, and not for users. */
export const INTERNAL = Symbol('internal');

/**
 * One node's Bloom clock, which orders messages and events. It knows what this process has heard of,
 * so it cannot find conflicts on stored data: `RecordClock` does that. A call that throws changes nothing.
 *
 * @example
 * const sent = alice.tick();
 * bob.merge(sent.toBytes());
 * sent.compare(bob.tick()); // 'before'
 */
export class BloomClock {
  readonly #state: ClockState;
  #rules: HeaderRules;
  #published: Published | undefined;

  /** @internal The parts of a clock of this copy of the package. Any other value gives `undefined`. */
  static [INTERNAL](value: unknown): ClockParts | undefined {
    const isClock = typeof value === 'object' && value !== null && #state in value;
    return isClock ? new ClockParts(value.#state, value.#rules) : undefined;
  }

  static #stateOf(clock: BloomClock): ClockState {
    try {
      return clock.#state;
    } catch {
      throw lostState('BloomClock', 'keep the clock itself, or copy it with save() and restore()');
    }
  }

  /** @throws TypeError or RangeError for an option that is unknown or invalid. */
  constructor(options?: ClockOptions) {
    const { state, rules } = options instanceof ClockParts ? options : partsFrom(options);
    this.#state = state;
    this.#rules = rules;
  }

  /**
   * The clock that `save()` wrote, with its options, counters and history.
   *
   * @throws BloomClockError if the bytes are damaged, of a later format, or over `maxBytes`.
   * @throws TypeError if the clock had a `secret`, and none is given.
   */
  static restore(saved: Uint8Array, options?: RestoreOptions): BloomClock {
    if (!isBytes(saved)) throw notData('saved', 'a Uint8Array', saved);
    const given = checkOptions(options, [
      'nodeId',
      'maxBytes',
      'now',
      'secret',
      'allowUnsigned',
      'strict',
    ]);
    const { maxBytes, nodeId, now, secret, allowUnsigned, strict } = given;
    const limit = maxBytes === undefined ? undefined : checkLimit('maxBytes', maxBytes);
    const { state, keylessTicks, history, hasSecret, ...kept } = decodeSnapshot(
      copyOf(saved),
      limit,
    );
    if (hasSecret && !('secret' in given)) {
      throw invalidType(
        'This clock had a secret, which is never saved. Pass it again, as in restore(saved, { secret })',
      );
    }
    const { size, hashes, seed, recent } = state.shape;
    const clock = new BloomClock({
      size,
      hashes,
      seed,
      recent,
      ...kept,
      nodeId,
      now,
      // A secret that was left out must not look like one that is undefined by mistake.
      ...('secret' in given && { secret }),
      allowUnsigned,
      strict,
    } as ClockOptions);
    assignRow(clock.#state.edit(), state);
    clock.#state.keylessTicks = keylessTicks;
    clock.#state.history = history;
    return clock;
  }

  get size(): number {
    return BloomClock.#stateOf(this).row.shape.size;
  }

  get hashes(): number {
    return BloomClock.#stateOf(this).row.shape.hashes;
  }

  get seed(): number {
    return BloomClock.#stateOf(this).row.shape.seed;
  }

  get recent(): number {
    return BloomClock.#stateOf(this).row.shape.recent;
  }

  get nodeId(): string {
    return BloomClock.#stateOf(this).nodeId.read();
  }

  /** Room that always suffices for `tickInto`. */
  get maxByteLength(): number {
    const { size, recent } = BloomClock.#stateOf(this).row.shape;
    return maxStampBytes(size, recent);
  }

  /**
   * A new clock with this clock's options and a new id, which has merged `now()`. It has no history.
   * On a server, keep one clock that never ticks, and fork it for each request or message.
   *
   * @throws TypeError for an option that is unknown or invalid.
   * @example
   * const request = clock.fork();
   * request.receive(message);
   * await publish('charge', { headers: request.send() });
   */
  fork(options?: ForkOptions): BloomClock {
    const nodeId = nodeIdOfFork(options);
    const parts = new ClockParts(BloomClock.#stateOf(this).fork(nodeId), this.#rules);
    return new BloomClock(parts as ClockOptions);
  }

  /**
   * Ticks, and gives new headers that carry the stamp, signed if there is a `secret`.
   *
   * @throws BloomClockError `COUNTER_OVERFLOW`, as `tick` does.
   * @example await fetch(url, { headers: clock.send() });
   */
  send(): Record<string, string>;
  /**
   * Ticks, sets the header on `carrier` and returns that. An object that is not recognised is taken
   * for the headers themselves, if it looks like them.
   *
   * @throws TypeError, without ticking, if `carrier` cannot carry the header.
   * @example clock.send(response).end();
   */
  send<T extends HeaderCarrier>(carrier: T): T;
  send(carrier?: HeaderCarrier): HeaderCarrier {
    const state = BloomClock.#stateOf(this);
    // `send(undefined)` is a mistake, such as headers that do not exist yet, and must not pass.
    if (arguments.length === 0)
      return { [HEADER]: headerFor(state.tickWire(state.beforeTick()), this.#rules) };
    sendIn(carrier, state, this.#rules);
    return carrier as HeaderCarrier;
  }

  /**
   * Runs `work`, whose `send` stamps one new message on `channel` each time that it is called. This
   * clock merges those messages only when `work` succeeds, so a failed publish leaves no cause for a
   * `CausalityGate` to wait for. The messages of one `work` are concurrent.
   *
   * @returns What `work` does, or a promise if that is a thenable.
   * @throws RangeError unless this clock has a `recent` of 2 or more. Or whatever `work` throws.
   * @example
   * await request.publish('charges', (send) =>
   *   producer.send({ topic: 'charges', messages: [{ value, headers: send() }] }),
   * );
   */
  publish<T>(channel: string, work: (send: BloomClock['send']) => PromiseLike<T>): Promise<T>;
  publish<T>(channel: string, work: (send: BloomClock['send']) => T): T;
  publish(channel: string, work: (send: BloomClock['send']) => unknown): unknown {
    const state = BloomClock.#stateOf(this);
    return publishOn(channel, work, state, this.#rules, (this.#published ??= new Published()));
  }

  /** @internal From now on, tells `onPublish` of each header that this clock or a new fork of it publishes. */
  [WATCH_PUBLISH](onPublish: (header: string) => void): void {
    const { signer, strict, onPublish: earlier } = this.#rules;
    const both = (header: string): void => (earlier?.(header), onPublish(header));
    this.#rules = { signer, strict, onPublish: both };
  }

  /** @internal For a fork that refused a stamp. A gate then calls its messages `open`. */
  [MISS_PAST](): void {
    this.#state.missPast();
  }

  /**
   * What to keep in a busy row in place of a stamp: the row's latest messages on each channel, and no
   * other past. The row's next writer merges it, so that its message waits for those.
   *
   * @param previous The row's link, which this clock merged before it published, or `null` for a new row.
   * @throws TypeError or RangeError where a message would be lost: if this clock has published nothing,
   * is still publishing or had not merged `previous`, or if `previous` is a whole stamp.
   * @example
   * const own = request.fork();
   * if (row.link !== null) own.merge(row.link);
   * await own.publish('orders', toOutbox);
   * row.link = own.link(row.link);
   */
  link(previous: StampLike | null): string {
    const { shape } = BloomClock.#stateOf(this).row;
    return (this.#published ??= new Published()).link(previous, shape);
  }

  /**
   * Merges the stamp in the carrier's header, having checked its MAC if there is a `secret`.
   *
   * @returns As `merge` does, so the order may be an estimate. It is `undefined` if there is no header.
   * @throws BloomClockError as `merge` does, or `UNAUTHENTICATED`.
   * @throws TypeError if `carrier` cannot carry the header.
   */
  receive(carrier: HeaderCarrier): Order | undefined {
    const order = receiveFrom(carrier, BloomClock.#stateOf(this), this.#rules);
    return order === undefined ? undefined : ORDERS[order];
  }

  /**
   * Sets the header to a stamp that you hold, signed if there is a `secret`, and returns `carrier`.
   * It does not tick.
   *
   * @throws TypeError if `carrier` cannot carry the header.
   * @example await fetch(url, { headers: clock.inject(stamp, {}) });
   */
  inject<T extends HeaderCarrier>(stamp: StampLike, carrier: T): T {
    BloomClock.#stateOf(this);
    injectIn(stamp, carrier, this.#rules);
    return carrier;
  }

  /**
   * The stamp in the carrier's header, if it has one, with its MAC checked if there is a `secret`.
   * It does not merge.
   *
   * @throws BloomClockError if the header is malformed, or `UNAUTHENTICATED`.
   * @throws TypeError if `carrier` cannot carry the header.
   */
  extract(carrier: HeaderCarrier): Stamp | undefined {
    BloomClock.#stateOf(this);
    return extractFrom(carrier, this.#rules);
  }

  /**
   * Does `tick().encodeInto(target, offset)` without making a stamp, and returns the number of bytes.
   *
   * @throws RangeError, without ticking, if the bytes would not fit.
   */
  tickInto(target: Uint8Array, offset = 0): number {
    const state = BloomClock.#stateOf(this);
    const wall = state.beforeTick();
    const { size, recent } = state.row.shape;
    if (roomIn(target, offset) >= maxStampBytes(size, recent)) {
      return writeAt(target, offset, wireBytes(state.tickWire(wall)));
    }
    const length = writeInto(target, offset, wireBytes(state.draftTick(wall)));
    state.commitDraft();
    return length;
  }

  /**
   * Records one event and returns its stamp.
   *
   * @param event An id that no other event on any node has. Without one the clock uses its
   * `nodeId`, which gives far fewer false orders.
   * @throws BloomClockError `COUNTER_OVERFLOW` if a counter or the time would pass its limit.
   */
  tick(event?: EventId): Stamp {
    const state = BloomClock.#stateOf(this);
    return wrapRow(keepRow(state.tick(state.beforeTick(), event)));
  }

  /**
   * Takes the cell-wise maximum with `stamp`, and joins their tables, without ticking.
   *
   * @returns How `stamp` stood to this clock beforehand. Any answer but `concurrent` may be an
   * estimate: `verify` says whether it is certain.
   * @throws BloomClockError if the stamp is malformed, incompatible or too far ahead.
   */
  merge(stamp: StampLike): Order {
    return ORDERS[mergeFrom(stamp, BloomClock.#stateOf(this))];
  }

  /** The current counters. The stamp is an event only if nothing was merged since the last tick. */
  now(): Stamp {
    return wrapRow(keepRow(BloomClock.#stateOf(this).row));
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
    const state = BloomClock.#stateOf(this);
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
    const state = BloomClock.#stateOf(this);
    const batch =
      typeof events === 'number'
        ? keylessBatch(events, state)
        : keyedBatch(events, state.row.shape);
    tickBatch(state, batch, out);
    return into;
  }

  /** Does what one `merge` for each stamp would, all or nothing. */
  mergeMany(stamps: Stamps): void {
    mergeBatch(BloomClock.#stateOf(this), storeOf(stamps) ?? collect(stamps));
  }

  /**
   * The clock's options, counters and history, with a checksum. The options that `restore` takes,
   * such as `nodeId` and `secret`, are not saved.
   */
  save(): Uint8Array {
    const { row, limits, keylessTicks, history, settings } = BloomClock.#stateOf(this);
    const { rotateEvery } = settings;
    const { maxAdvance, givenDrift: maxDrift } = limits;
    const hasSecret = this.#rules.signer !== undefined;
    const options = { rotateEvery, maxAdvance, maxDrift, hasSecret };
    return encodeSnapshot({ state: row, ...options, keylessTicks, history });
  }
}
