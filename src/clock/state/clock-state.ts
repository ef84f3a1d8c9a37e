/**
 * All that changes in a clock, and the single ticks and merges that change it. Each finds any reason
 * to throw first. Only `check` runs any of the user's code: a caller reads the wall clock, then passes it in.
 */
import { kernels } from '../../backend/engine.js';
import { DECLINED, REFUSED } from '../../backend/kernels.js';
import { lengthOnWire, type Wired, wired } from '../../backend/lease.js';
import { life } from '../../base/life.js';
import type { Cells, Row, Shape, WritableRow } from '../../backend/rows.js';
import { checkCompatible } from '../shape.js';
import { decodeWire, encodeWire } from '../codec/stamp.js';
import { tickRow } from '../filter/counters.js';
import { pickOne } from '../filter/keys.js';
import { Rotation } from '../filter/rotation.js';
import type { History } from '../history/history.js';
import { Author, earliestAt, nextTime } from '../table/author.js';
import { type Carried, NO_LINKS, withLink } from '../table/carried.js';
import { INCOMPLETE, isLink, linkOf } from '../table/link-table.js';
import { MessageTimes } from '../table/message-times.js';
import { SYSTEM_CLOCK, WallClock } from '../table/wall-clock.js';
import { scratch } from '../storage/scratch.js';
import { assignRow, keepRow, ownRow } from '../storage/slabs.js';
import { type ClockLimits, driftFault, faultIn, tooFarAhead } from './limits.js';
import type { NodeId } from './node-id.js';

/** What a clock shares with its forks. */
export interface StateSettings {
  readonly shape: Shape;
  readonly rotateEvery: number;
  readonly limits: ClockLimits;
  readonly now: (() => unknown) | undefined;
}

/** What a stamp is given to. A clock's state is one, and gives the stamp's order to the clock. */
export interface Merger<T> {
  readonly shape: Shape;
  /** Gives the wall clock, if a merge needs it. This may run the user's code. */
  beforeMerge(): number;
  merge(stamp: Row, wall: number): T;
  mergeWire(bytes: Wired, wall: number): T;
  /** After a merge of several stamps as one, this is given the links among them. It leaves scratch memory alone. */
  carry(links: readonly Row[]): void;
}

/** What a clock and its forks have one of. */
interface Family {
  /** They pass one idle row around for their drafts, so a fork needs only one row. */
  idle: WritableRow | undefined;
  readonly messageTimes: MessageTimes;
}

export class ClockState implements Merger<number> {
  /**
   * These two depend on the node's id, and `beforeTick` makes them. A clock without a table has no
   * author.
   */
  rotation!: Rotation;
  author: Author | undefined = undefined;
  history: History | undefined = undefined;
  keylessTicks = 0;
  links: Carried;
  readonly limits: ClockLimits;
  #row: WritableRow;
  #changes = 0;
  readonly #wall: WallClock;
  #life = -1;
  #draft: WritableRow | undefined;
  readonly #family: Family;
  /** It repeats the author's fingerprint, so that a message touches one cache line less. */
  #print = 0;

  constructor(
    readonly settings: StateSettings,
    readonly nodeId: NodeId,
    parent?: ClockState,
  ) {
    this.#row = ownRow(settings.shape, parent === undefined);
    this.#family = parent ? parent.#family : { idle: undefined, messageTimes: new MessageTimes() };
    this.links = parent ? parent.links : NO_LINKS;
    this.limits = settings.limits;
    this.#wall = settings.now ? new WallClock(settings.now) : SYSTEM_CLOCK;
  }

  /** For reading. `commitDraft` replaces the row, so ask for it only after the user's code has run. */
  get row(): Row {
    return this.#row;
  }

  get shape(): Shape {
    return this.settings.shape;
  }

  /** Differs after every change, which shows whether the user's code has used the clock meanwhile. */
  get changes(): number {
    return this.#changes;
  }

  /** The row, for changing. Other code has no other way to write to it, so no change goes uncounted. */
  edit(): WritableRow {
    this.#changes++;
    return this.#row;
  }

  /** A new state that has merged this one, and has no history. */
  fork(nodeId: NodeId): ClockState {
    const fork = new ClockState(this.settings, nodeId, this);
    if (this.#changes > 0) assignRow(fork.edit(), this.row).isEvent = false;
    return fork;
  }

  /** Call this before any tick. It returns the wall clock's time, if the tick needs it. */
  beforeTick(): number {
    if (this.#life !== life()) this.#identify();
    return this.author === undefined ? 0 : this.#wall.read();
  }

  #identify(): void {
    const { shape, rotateEvery } = this.settings;
    const cells = new Array<number>(shape.hashes);
    this.#print = this.nodeId.identify(shape, cells);
    if (shape.recent > 0) this.author = new Author(this.#print);
    this.rotation = new Rotation(this.nodeId, rotateEvery, shape, cells);
    this.#life = life();
  }

  /** In ms. This may run the user's code. */
  readWall(): number {
    return this.#wall.read();
  }

  beforeMerge(): number {
    const { maxDrift, givenDrift } = this.limits;
    if (maxDrift === Infinity) return 0;
    return (givenDrift === undefined ? SYSTEM_CLOCK : this.#wall).read();
  }

  /**
   * Whether `stamp` is too far ahead of the system's clock, but the user's `now` may still allow it. Only then
   * does a merge read that by default, so a `now` that steps through a replay serves only the ticks.
   */
  needsNow(stamp: Row, wall: number): boolean {
    const { limits } = this;
    const mayAsk = this.#wall !== SYSTEM_CLOCK && limits.givenDrift === undefined;
    return mayAsk && driftFault(stamp, wall, limits.maxDrift) !== undefined;
  }

  tick(wall: number, event?: unknown): Row {
    const isKeyless = event === undefined;
    const cells = isKeyless
      ? this.rotation.cellsAt(this.keylessTicks)
      : pickOne(event, this.row.shape);
    this.#count(this.edit(), wall, cells);
    if (isKeyless) this.keylessTicks++;
    this.history?.add(this.row);
    return this.row;
  }

  /** Ticks without an event id, and puts the stamp on the wire, in one call into C++. */
  tickWire(wall: number): Wired {
    const row = this.edit();
    const bytes = this.#countOnWire(row, row, wall);
    this.#ticked();
    return bytes;
  }

  /**
   * As `tickWire`, but on a copy of the state. The tick counts only if `commitDraft` is called
   * before `changes` changes again. A draft is a change itself, since it overwrites any earlier one.
   */
  draftTick(wall: number): Wired {
    const row = this.edit();
    this.#draft ??= this.#takeIdleRow();
    return this.#countOnWire(this.#draft, row, wall);
  }

  #takeIdleRow(): WritableRow {
    const row = this.#family.idle ?? ownRow(this.row.shape, this.row.own !== undefined);
    this.#family.idle = undefined;
    return row;
  }

  commitDraft(): void {
    this.#family.idle = this.edit();
    this.#row = this.#draft as WritableRow;
    this.#draft = undefined;
    this.#ticked();
  }

  /** Makes `row` the stamp of the tick that follows `from`. */
  #countOnWire(row: WritableRow, from: Row, wall: number): Wired {
    const cells = this.rotation.cellsAt(this.keylessTicks);
    const length = kernels.send(row, from, cells, this.#print, earliestAt(wall));
    if (length === DECLINED)
      return this.#countAndEncode(row === from ? row : assignRow(row, from), wall, cells);
    row.isEvent = true;
    return wired(length);
  }

  #countAndEncode(row: WritableRow, wall: number, cells: Cells): Wired {
    this.#count(row, wall, cells);
    return encodeWire(row);
  }

  #ticked(): void {
    this.keylessTicks++;
    this.history?.add(this.row);
  }

  #count(row: WritableRow, wall: number, cells: Cells): void {
    const { author } = this;
    if (author === undefined) return tickRow(row, cells);
    const time = nextTime(row, wall, 1);
    tickRow(row, cells);
    author.tick(row, time);
  }

  /**
   * Gives `message`, or a copy of it if the user's `now` had to run.
   *
   * @throws BloomClockError if this clock must not merge it.
   */
  check(message: Row, wall: number): Row {
    checkCompatible(this.row.shape, message.shape);
    if (this.needsNow(message, wall)) {
      message = keepRow(message);
      wall = Math.max(wall, this.readWall());
    }
    const fault = faultIn(message, this.row, wall, this.limits);
    if (fault !== undefined) throw tooFarAhead('The stamp', fault);
    return message;
  }

  /** Returns the order of `message` to the clock beforehand. */
  merge(message: Row, wall: number): number {
    return this.join(this.check(message, wall));
  }

  /** The time for the label of this clock's next message. */
  labelTime(wall: number): number {
    return this.#family.messageTimes.take(nextTime(this.row, wall, 2), earliestAt(wall));
  }

  /** A row for the caller to advance, and perhaps to give to `mergeCopy`. */
  copyOfRow(): WritableRow {
    return assignRow(this.#takeIdleRow(), this.row);
  }

  /**
   * Merges a row from `copyOfRow`, which is not held to the clock's limits, and takes the row back.
   *
   * @param changes What `changes` was when the copy was made.
   */
  mergeCopy(copy: WritableRow, changes: number): void {
    if (changes !== this.#changes || this.history) {
      this.join(copy);
      this.#family.idle = copy;
      return;
    }
    // The copy has all that the clock has, so it is their join already.
    this.#family.idle = this.edit();
    this.#row = copy;
    copy.isEvent = false;
  }

  /** As `merge`, for a stamp that has been checked. */
  join(message: Row): number {
    const row = this.edit();
    return this.#merged(row, message, kernels.join(row, message, row));
  }

  /** As `merge`, for the bytes on the wire. */
  mergeWire(bytes: Wired, wall: number): number {
    const message = scratch();
    const order = this.mergeInOneCall(bytes, wall, message);
    return order === REFUSED ? this.merge(decodeWire(bytes, message), wall) : order;
  }

  /** A shortcut that decodes into `message` and merges that, or changes nothing and gives `REFUSED`. */
  mergeInOneCall(bytes: Wired, wall: number, message: WritableRow): number {
    const row = this.edit();
    const order = kernels.receive(row, message, lengthOnWire(bytes), this.limits, wall);
    return order === REFUSED ? REFUSED : this.#merged(row, message, order);
  }

  carry(links: readonly Row[]): void {
    this.links = withLink(this.links, links, this.row.shape);
  }

  /** Notes that some of the clock's past is unknown, so that a gate calls whatever follows `open`. */
  missPast(): void {
    const { shape } = this.row;
    if (shape.recent > 0) this.join(linkOf([], INCOMPLETE, shape));
  }

  #merged(row: WritableRow, message: Row, order: number): number {
    row.isEvent = false;
    this.history?.add(row, message);
    if (isLink(message)) this.carry([message]);
    return order;
  }
}
