import { isThenable } from '../base/arguments.js';
import { BloomClockError, lostState, wrongType } from '../base/errors.js';
import { abortError, type Signal, stopIfAborted } from '../base/signals.js';
import type { BloomClock } from '../clock/bloom-clock.js';
import type { HeaderCarrier } from '../clock/headers/carriers.js';
import { Intake } from '../clock/intake.js';
import type { StampLike } from '../clock/stamp.js';
import { checkRoomForLabels } from '../clock/table/labels.js';
import { type Arrival, conclude, type GateStatus, type Taken } from './arrival.js';
import type { Mark } from './marks.js';
import {
  checkGateOptions,
  type GateOptions,
  type HandleOptions,
  type SettleOptions,
  signalIn,
} from './options.js';
import { addLinks, asMark, type Reading, readStamp, refuseNearMark } from './reading.js';
import { type RoomSettings, WaitingRoom } from './room/waiting-room.js';
import { settle } from './settle.js';

/**
 * Holds each message until its causes have been handled, by any replica of a consumer. It never drops
 * a message: when it cannot wait any longer, it calls the handler and says why.
 *
 * @example
 * const store = redisStore(redis, { group: 'projection' });
 * const gate = new CausalityGate(clock, { channels, store, wait: 300_000 });
 * const outcome = await gate.settle(message, ({ fork, status }) => apply(message), { signal });
 */
export class CausalityGate {
  readonly #intake: Intake;
  readonly #settings: RoomSettings;
  readonly #room: WaitingRoom;
  #closed: { readonly error: BloomClockError; readonly ended: Promise<void> } | undefined;
  readonly #counts: Record<GateStatus, number> = {
    unstamped: 0,
    refused: 0,
    unchecked: 0,
    early: 0,
    'no-channel': 0,
    'too-old': 0,
    open: 0,
    ready: 0,
  };

  static #own(gate: CausalityGate): CausalityGate {
    if (typeof gate === 'object' && gate !== null && #intake in gate) return gate;
    throw lostState('CausalityGate', 'keep the gate itself');
  }

  /**
   * @param clock It needs a `recent` of 2 or more. The gate forks it for each message.
   * @throws TypeError or RangeError for a clock or an option that is invalid or missing.
   */
  constructor(clock: BloomClock, options: GateOptions) {
    this.#intake = new Intake(clock);
    const { shape } = this.#intake;
    checkRoomForLabels(shape, 'A gate');
    this.#settings = checkGateOptions(options, shape);
    this.#room = new WaitingRoom(this.#settings);
  }

  /** How many handlers have been started with each status. Each read gives a new copy. */
  get counts(): Readonly<Record<GateStatus, number>> {
    return Object.freeze({ ...CausalityGate.#own(this).#counts });
  }

  /** How many messages the gate holds now, for their causes or for a place. */
  get waiting(): number {
    return CausalityGate.#own(this).#room.count;
  }

  /**
   * Waits for the message's causes, calls `handler` once, and marks the message as handled if that
   * succeeds. So a handler must return only when its work is committed, and throw otherwise.
   * Acknowledge the message when this resolves.
   *
   * @param message A carrier, as for `clock.receive`, or a stamp, as for `clock.merge`.
   * @returns What the handler does, once the mark is stored or the store has been down for `wait`. It
   * rejects for a bad argument, with the handler's error, or because `signal` aborted or the gate was closed
   * while the message waited for its turn or for a store that is down.
   */
  async handle<T>(
    message: HeaderCarrier | StampLike,
    handler: (arrival: Arrival) => T,
    options?: HandleOptions,
  ): Promise<Awaited<T>> {
    const room = CausalityGate.#own(this).#room;
    if (typeof handler !== 'function') throw wrongType('handler', 'a function', handler);
    const signal = signalIn(options);
    const taken = this.#take(message);
    this.#stopIfCancelled(signal);

    const mark = taken.reading?.mark;
    let held = room.admit(message, mark, taken.reading?.causes ?? [], signal);
    let result: unknown;
    try {
      const release = held && (await held.released);
      if (held) this.#stopIfCancelled(signal, release === undefined);
      const arrival = conclude(taken, mark !== undefined, release);
      this.#counts[arrival.status]++;
      result = handler(arrival);
      if (isThenable(result)) {
        held ??= room.running(mark);
        result = await result;
      }
    } catch (error) {
      room.failed(held ?? room.running(mark));
      throw error;
    }
    const writing = room.succeeded(mark, held);
    if (mark && writing && (await writing) && !(await room.outlastOutage(mark, signal)))
      this.#stopIfCancelled(signal, true);
    return result as Awaited<T>;
  }

  /**
   * Calls `handle` until the handler succeeds, with pauses, and says what the broker must do with the
   * message. It is a dead letter only if it keeps failing while other handlers succeed, or if it fails when
   * it is `early`. So an outage makes none. The handler's errors go to `onError`.
   *
   * @returns `leave` if `signal` aborts or the gate closes. It rejects only for a bad argument.
   * @example
   * const outcome = await gate.settle(message, apply, { signal });
   * if (outcome === 'dead-letter') await deadLetters.add(message);
   * if (outcome !== 'leave') message.ack();
   */
  async settle(
    message: HeaderCarrier | StampLike,
    handler: (arrival: Arrival) => unknown,
    options?: SettleOptions,
  ): Promise<'acknowledge' | 'dead-letter' | 'leave'> {
    return settle(
      {
        room: CausalityGate.#own(this).#room,
        settings: this.#settings,
        handle: (attempt, signal) => this.handle(message, attempt, { signal }),
        isClosed: () => this.#closed !== undefined,
      },
      handler,
      options,
    );
  }

  /**
   * Waits as `handle` does, and for the stamp's own message too. It runs no handler and marks nothing.
   * So a server can hold a client's read until the projection has that client's write.
   *
   * @returns It rejects only for a bad argument, an aborted `signal` or a closed gate, and with `TOO_LARGE`
   * if 16,384 calls are waiting already.
   * @example const { status } = await gate.waitFor(request, { signal: AbortSignal.timeout(2000) });
   */
  async waitFor(what: HeaderCarrier | StampLike, options?: HandleOptions): Promise<Arrival> {
    const room = CausalityGate.#own(this).#room;
    const signal = signalIn(options);
    const taken = this.#take(what);
    this.#stopIfCancelled(signal);
    if (taken.reading === undefined) return taken.arrival;

    const { mark, causes } = taken.reading;
    const marks = mark ? [...causes, mark] : causes;
    const held = room.waitFor(marks, signal);
    const release = held && (await held.released);
    if (held) this.#stopIfCancelled(signal, release === undefined);
    const arrival = conclude(taken, true, release);
    if (arrival.status === 'ready' && marks.length === 0) arrival.status = 'no-channel';
    return arrival;
  }

  /**
   * Tells the whole group that a message will not be handled. Its effects stop waiting for it once it
   * is not on its way, and are `early`. A message with no mark has nothing to skip.
   *
   * @param what A message, or a mark from `missing`.
   * @returns It resolves once the store has the skip, and rejects if the store is down.
   */
  async skip(what: HeaderCarrier | StampLike | Mark): Promise<void> {
    const given = asMark(what, CausalityGate.#own(this).#settings.channels);
    const taken = given ? undefined : this.#take(what);
    if (taken?.arrival.status === 'unstamped' && !taken.reading) refuseNearMark(what);
    const mark = given ?? taken?.reading?.mark;
    if (mark) await this.#room.skip(mark, 'skipped');
  }

  /** The message's own mark, unless it has none on the gate's channels or its stamp cannot be trusted. */
  markOf(what: HeaderCarrier | StampLike): Mark | undefined {
    return CausalityGate.#own(this).#take(what).reading?.mark;
  }

  /** The messages that the gate holds now, longest first, each with the causes that it still waits for. */
  held(): Array<{ message: unknown; mark?: Mark; missing: Mark[]; waited: number }> {
    return CausalityGate.#own(this).#room.list();
  }

  /**
   * Makes each held `handle` and `waitFor`, and any later one, reject with the code `CLOSED`. Do not
   * await it inside a handler, since it waits for that handler.
   *
   * @returns It resolves once the running handlers have ended and every mark is stored. If the store
   * stays down for five seconds, it rejects and says how many marks were lost.
   */
  async close(): Promise<void> {
    CausalityGate.#own(this).#closed ??= {
      error: new BloomClockError('CLOSED', 'The gate has been closed'),
      ended: this.#room.close(),
    };
    await this.#closed?.ended;
  }

  #take(message: unknown): Taken {
    const receiver = this.#intake.newReceiver();
    const arrival: Arrival = { fork: receiver.fork, status: 'unstamped', missing: [], waited: 0 };
    const { channels } = this.#settings;
    let reading: Reading | undefined;
    try {
      const stamp = this.#intake.take(message, receiver);
      const isMerge = stamp?.isEvent === false;
      reading = stamp && readStamp(stamp, channels);
      if (isMerge) reading = this.#readOwnStamp(message) ?? reading;
      if (reading && receiver.links) addLinks(reading, receiver.links, channels);
    } catch (error) {
      if (!(error instanceof BloomClockError)) throw error;
      receiver.refuse(error);
    }
    if (receiver.refusal) Object.assign(arrival, { status: 'refused', error: receiver.refusal });
    return { arrival, reading };
  }

  /**
   * An instrumentation may add its stamp beside a published one. If its stamp has that message in its
   * past, the carrier may as well be a proxy's, whose handling must not mark the message.
   */
  #readOwnStamp(message: unknown): Reading | undefined {
    const readings = this.#intake
      .latestOfSeveral(message)
      .map((stamp) => readStamp(stamp, this.#settings.channels));
    const published = readings.filter(({ mark }) => mark !== undefined);
    return published.length === 1 ? published[0] : undefined;
  }

  /** @param isTurnedAway Whether the wait was cut short, which a signal may do without being aborted. */
  #stopIfCancelled(signal: Signal | undefined, isTurnedAway = false): void {
    stopIfAborted(signal);
    if (this.#closed) throw this.#closed.error;
    if (isTurnedAway) throw abortError();
  }
}
