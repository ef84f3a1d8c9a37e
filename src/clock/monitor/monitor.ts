import { kernels } from '../../backend/engine.js';
import { ABOVE } from '../../backend/kernels.js';
import type { Row } from '../../backend/rows.js';
import { horizonOf, latestOf } from '../../backend/table-layout.js';
import { checkInteger, checkOptions } from '../../base/arguments.js';
import { lostState, outOfRange } from '../../base/errors.js';
import type { BloomClock } from '../bloom-clock.js';
import { bytesToWire, decodeWire, wireBytes } from '../codec/stamp.js';
import type { HeaderCarrier } from '../headers/carriers.js';
import { Intake } from '../intake.js';
import type { StampLike } from '../stamp.js';
import { spare } from '../storage/scratch.js';
import { Remembered } from './remembered.js';

/**
 * `late` and `in-order` are certain. `too-old` and `open` mean that the monitor cannot tell which of
 * those two is true.
 */
export type Status = 'in-order' | 'late' | 'repeat' | 'too-old' | 'open' | 'unstamped';

export interface Observation<Label> {
  status: Status;
  /** Only if `late`: the label of an effect of this message that was observed before it. */
  overtakenBy?: Label;
}

export interface MonitorOptions {
  /** How many of the latest messages to remember: 1 to 2^24. Default 65,536. Memory grows on demand. */
  remember?: number | undefined;
}

const MAX_REMEMBERED = 2 ** 24;
/**
 * The first table that confirms a message nearly always settles it. Only a shared fingerprint calls
 * for another, and this limit keeps forged ones from costing much.
 */
const MOST_WITNESSES = 4;

/**
 * Finds messages that are handled after one of their own effects. Give it each message that a
 * consumer handles, in that order. It holds no message back, and never changes the clock.
 *
 * @example
 * const monitor = new CausalityMonitor<string>(clock);
 * const { status, overtakenBy } = monitor.observe(message, message.id);
 * if (status === 'late') console.warn(`${overtakenBy} overtook its cause, ${message.id}`);
 */
export class CausalityMonitor<Label = unknown> {
  readonly #intake: Intake;
  readonly #remembered: Remembered<Label>;
  /** The greatest horizon of any observed stamp. */
  #horizon = 0;
  readonly #counts: Record<Status, number> = {
    'in-order': 0,
    late: 0,
    repeat: 0,
    'too-old': 0,
    open: 0,
    unstamped: 0,
  };

  static #own<Label>(monitor: CausalityMonitor<Label>): CausalityMonitor<Label> {
    if (typeof monitor === 'object' && monitor !== null && #intake in monitor) return monitor;
    throw lostState('CausalityMonitor', 'keep the monitor itself');
  }

  /**
   * @param clock It must have `recent`. The monitor takes its settings, keys and limits.
   * @throws TypeError or RangeError for a clock or an option that is invalid.
   */
  constructor(clock: BloomClock, options?: MonitorOptions) {
    this.#intake = new Intake(clock);
    if (this.#intake.shape.recent === 0) {
      throw outOfRange(
        'A monitor needs a clock with a table, since only a table makes an order certain. Set recent, as in { recent: 64 }',
      );
    }
    const { remember = 65_536 } = checkOptions(options, ['remember']);
    this.#remembered = new Remembered(checkInteger('remember', remember, 1, MAX_REMEMBERED));
  }

  /** How many messages have had each status so far. Each read gives a new copy. */
  get counts(): Readonly<Record<Status, number>> {
    return Object.freeze({ ...CausalityMonitor.#own(this).#counts });
  }

  /**
   * How `message` stands to the messages that were observed before it.
   *
   * @param message A carrier, as for `clock.receive`, or a stamp, as for `clock.merge`.
   * @param label Your name for the message. It is kept for as long as the message is remembered.
   * @throws What `receive` or `merge` would, and then it has changed nothing.
   */
  observe(message: HeaderCarrier | StampLike, label?: Label): Observation<Label> {
    const observation = CausalityMonitor.#own(this).#observe(message, label);
    this.#counts[observation.status]++;
    return observation;
  }

  #observe(message: unknown, label: Label | undefined): Observation<Label> {
    const checked = this.#intake.take(message, this.#intake.checker);
    if (checked === undefined) return { status: 'unstamped' };
    const { stamp, bytes } = checked;
    const remembered = this.#remembered;
    remembered.begin(wireBytes(bytes));
    const witnesses = stamp.isEvent ? remembered.witnessesOf(stamp, MOST_WITNESSES) : [];
    // An event's own table confirms it, so an event with no witness is no repeat.
    const mayRepeat = !stamp.isEvent || witnesses.length > 0;
    if (mayRepeat && remembered.isRepeat()) return { status: 'repeat' };
    const observation = this.#judge(stamp, witnesses);
    remembered.finish(stamp, label);
    this.#horizon = Math.max(this.#horizon, horizonOf(stamp));
    return observation;
  }

  #judge(stamp: Row, witnesses: readonly number[]): Observation<Label> {
    if (!stamp.isEvent) return { status: 'open' };
    const remembered = this.#remembered;
    for (const witness of witnesses) {
      // Two nodes may share a fingerprint. They hardly ever share their counters too.
      const effect = decodeWire(bytesToWire(remembered.bytesOf(witness)), spare());
      if (!(kernels.compare(stamp, effect, 0) & ABOVE))
        return { status: 'late', overtakenBy: remembered.labelOf(witness) as Label };
    }
    // An effect's time is never below its cause's, and its table lists the cause unless that is at
    // or below its horizon. So only these three things can hide an effect.
    const time = latestOf(stamp);
    if (time <= remembered.forgottenTime) return { status: 'too-old' };
    return { status: time <= this.#horizon || witnesses.length > 0 ? 'open' : 'in-order' };
  }
}
