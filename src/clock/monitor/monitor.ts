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
import { coverChanceOf, isSameNode } from '../table/accidents.js';
import { authorOf, entryCountOf, forEachEntry, hashOfTable } from '../table/queries.js';
import { IndexOfMessages, limitsFor, type Listing } from './index-of-messages.js';
import { NewIds } from './new-ids.js';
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
 * Finds messages that are handled after one of their own effects. Give it each message once its
 * handler has succeeded. It holds no message back, as a `CausalityGate` does, and never changes the clock.
 *
 * @example
 * const monitor = new CausalityMonitor<string>(clock);
 * const { status, overtakenBy } = monitor.observe(message, message.id);
 * if (status === 'late') console.warn(`${overtakenBy} overtook its cause, ${message.id}`);
 */
export class CausalityMonitor<Label = unknown> {
  readonly #intake: Intake;
  readonly #remembered: Remembered<Label>;
  /** The entries of the remembered messages' tables, by fingerprint. */
  readonly #entries: IndexOfMessages;
  readonly #newIds = new NewIds();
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
    const limit = checkInteger('remember', remember, 1, MAX_REMEMBERED);
    this.#remembered = new Remembered(limit);
    this.#entries = new IndexOfMessages(limitsFor(2 * limit));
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
    remembered.begin(wireBytes(bytes), hashOfTable(stamp));
    if (remembered.isRepeat()) return { status: 'repeat' };
    const { next, oldest } = remembered;
    this.#entries.prepare(next, oldest, entryCountOf(stamp));
    this.#newIds.prepare(next, oldest, entryCountOf(stamp));
    const time = latestOf(stamp);
    const observation = this.#judge(stamp, time);

    // No answer has changed so far, and nothing from here on needs a new buffer.
    forEachEntry(stamp, this.#addEntry);
    remembered.finish(time, label);
    this.#horizon = Math.max(this.#horizon, horizonOf(stamp));
    return observation;
  }

  readonly #addEntry = (print: number, time: number): void => {
    if (this.#entries.add(print | 0, time)) this.#newIds.add(time);
  };

  #judge(stamp: Row, time: number): Observation<Label> {
    if (!stamp.isEvent) return { status: 'open' };
    const remembered = this.#remembered;
    // The messages whose tables list this event's node at its time or later, the nearest first.
    const witnesses =
      this.#entries
        .find(authorOf(stamp) | 0)
        ?.filter((listing) => listing.time >= time)
        .sort((a, b) => a.time - b.time) ?? [];
    for (const witness of witnesses) {
      if (this.#isEffect(witness, stamp, time))
        return { status: 'late', overtakenBy: remembered.labelOf(witness.message) as Label };
    }
    // An effect's time is never below its cause's, and its table lists the cause unless that is at
    // or below its horizon. So only these three things can hide an effect.
    if (time <= remembered.forgottenTime) return { status: 'too-old' };
    return { status: time <= this.#horizon || witnesses.length > 0 ? 'open' : 'in-order' };
  }

  /** Whether a message that lists the event's fingerprint follows that event, and not a stranger. */
  #isEffect(witness: Listing, event: Row, time: number): boolean {
    const effect = decodeWire(bytesToWire(this.#remembered.bytesOf(witness.message)), spare());
    if (kernels.compare(event, effect, 0) & ABOVE) return false;
    return isSameNode(time, witness.time, this.#newIds, () => coverChanceOf(effect));
  }
}
