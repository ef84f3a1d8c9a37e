import { checkOptions, isThenable } from '../base/arguments.js';
import { BloomClockError, lostState, outOfRange, wrongType } from '../base/errors.js';
import { checkSignal, type Signal, stopIfAborted } from '../base/signals.js';
import type { BloomClock } from '../clock/bloom-clock.js';
import type { HeaderCarrier } from '../clock/headers/carriers.js';
import { Intake } from '../clock/intake.js';
import type { StampLike } from '../clock/stamp.js';
import { checkRoomForLabels } from '../clock/table/labels.js';
import { channelsFrom, type Reading, readStamp } from './causes.js';
import { Health } from './health.js';
import type { Release } from './held.js';
import { MarkWriter } from './mark-writer.js';
import { checkStore, type GateStore, type Mark } from './marks.js';
import { elapsedMs } from './timers.js';
import { WaitingRoom } from './waiting-room.js';

/** Only `ready` promises that every cause of a message was handled first. */
export type GateStatus =
  'unstamped' | 'refused' | 'unchecked' | 'early' | 'no-channel' | 'too-old' | 'open' | 'ready';

/** What a handler is told. */
export interface Arrival {
  /** A clock for this message's work. It has merged the message's stamp, unless that was refused. */
  fork: BloomClock;
  status: GateStatus;
  /** The message's own mark, if it was published on one of the gate's channels. */
  mark?: Mark;
  /** If `early`, the causes that had not been handled, oldest first. Otherwise it is empty. */
  missing: Mark[];
  /** How long the gate held the message, in ms. */
  waited: number;
  /** Why the message is `refused` or `unchecked`. */
  error?: Error;
}

export interface GateOptions {
  /** Every channel whose messages this consumer group handles, all of them through its gates. */
  channels: readonly string[];
  /** Where the group's replicas note what they have handled. */
  store: GateStore;
  /** How long to wait for a cause, in ms. 0 only reports, and Infinity sets no deadline. */
  wait: number;
  /** Causes from before this time, in ms since 1970, are not waited for. Default 0. */
  since?: number | undefined;
  /** Told once of each outage of the store, and if marks have to be given up. Default: a warning. */
  onError?: ((error: Error) => void) | undefined;
}

export interface HandleOptions {
  /** Gives up on a message that is still held, so that it can go back to its broker. */
  signal?: Signal | undefined;
}

function checkMs(name: string, value: unknown, expected: string): number {
  if (typeof value !== 'number') throw wrongType(name, expected, value);
  if (!(value >= 0)) throw outOfRange(`${name} must be 0 or more, but got ${value}`);
  return value;
}

/** For a message whose stamp was accepted. It has no `release` if it had no cause to look up. */
function statusOf({ mark, isOpen }: Reading, release: Release | undefined): GateStatus {
  if (release?.error) return 'unchecked';
  if (release && release.missing.length > 0) return 'early';
  if (mark === undefined) return 'no-channel';
  if (release?.isTooOld) return 'too-old';
  return isOpen ? 'open' : 'ready';
}

/**
 * Holds each message until its causes have been handled, by any replica of a consumer. It never drops
 * a message: when it cannot wait any longer, it calls the handler and says why.
 *
 * @example
 * const store = redisStore(redis, { group: 'projection' });
 * const gate = new CausalityGate(clock, { channels: ['orders', 'charges'], store, wait: 10_000 });
 * await gate.handle(message, ({ fork, status }) => apply(message));
 * message.ack();
 */
export class CausalityGate {
  readonly #intake: Intake;
  readonly #channels: ReadonlyMap<number, string>;
  readonly #since: number;
  readonly #room: WaitingRoom;
  readonly #writer: MarkWriter;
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
    const given = checkOptions(options, ['channels', 'store', 'wait', 'since', 'onError']);
    const { since = 0, onError } = given;
    this.#channels = channelsFrom(given.channels, shape);
    const store = checkStore(given.store);
    const wait = checkMs('wait', given.wait, 'a number of ms, which is 0 to only report');
    this.#since = checkMs('since', since, 'a time in ms, as Date.now() gives');
    if (since === Infinity) throw outOfRange('since must be finite, or nothing would ever wait');
    if (onError !== undefined && typeof onError !== 'function')
      throw wrongType('onError', 'a function', onError);
    const health = new Health(onError as GateOptions['onError']);
    this.#room = new WaitingRoom(store, health, wait);
    this.#writer = new MarkWriter(store, health);
  }

  /** How many handlers have been started with each status. Each read gives a new copy. */
  get counts(): Readonly<Record<GateStatus, number>> {
    return Object.freeze({ ...CausalityGate.#own(this).#counts });
  }

  /** How many messages the gate holds now. */
  get waiting(): number {
    return CausalityGate.#own(this).#room.count;
  }

  /**
   * Waits for the message's causes, calls `handler` once, and marks the message as handled if that
   * succeeds. So a handler must return only when its work is committed, and throw otherwise.
   * Acknowledge the message when this resolves.
   *
   * @param message A carrier, as for `clock.receive`, or a stamp, as for `clock.merge`.
   * @returns What the handler does. It rejects only for a bad argument, with the handler's error, or
   * with the reason of a `signal` that aborts before the handler starts.
   */
  async handle<T>(
    message: HeaderCarrier | StampLike,
    handler: (arrival: Arrival) => T,
    options?: HandleOptions,
  ): Promise<Awaited<T>> {
    CausalityGate.#own(this);
    if (typeof handler !== 'function') throw wrongType('handler', 'a function', handler);
    const signal =
      options === undefined ? undefined : checkSignal(checkOptions(options, ['signal']).signal);

    const receiver = this.#intake.newReceiver();
    const arrival: Arrival = { fork: receiver.fork, status: 'unstamped', missing: [], waited: 0 };
    let reading: Reading | undefined;
    try {
      const stamp = this.#intake.take(message, receiver);
      reading = stamp && readStamp(stamp, this.#channels, this.#since);
    } catch (error) {
      if (!(error instanceof BloomClockError)) throw error;
      arrival.status = 'refused';
      arrival.error = error;
    }
    stopIfAborted(signal);

    if (reading) {
      const causes = reading.causes.filter((cause) => !this.#writer.knows(cause));
      let release: Release | undefined;
      if (causes.length > 0) {
        const began = elapsedMs();
        release = await this.#room.hold(causes, signal);
        stopIfAborted(signal);
        arrival.waited = elapsedMs() - began;
        arrival.missing = release.missing;
        if (release.error) arrival.error = release.error;
      }
      arrival.status = statusOf(reading, release);
      if (reading.mark) arrival.mark = { ...reading.mark };
    }

    this.#counts[arrival.status]++;
    const returned = handler(arrival);
    const result = (isThenable(returned) ? await returned : returned) as Awaited<T>;
    if (reading?.mark) {
      this.#room.wake(reading.mark);
      const writing = this.#writer.write(reading.mark);
      if (writing) await writing;
    }
    return result;
  }
}
