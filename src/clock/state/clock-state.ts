/**
 * All that changes in a clock, and the single ticks and merges that change it. Each finds any reason
 * to throw first. They run none of the user's code: a caller reads the wall clock, then passes it in.
 */
import { kernels } from '../../backend/engine.js';
import { DECLINED, REFUSED } from '../../backend/kernels.js';
import { lengthOnWire, type Wired, wired } from '../../backend/lease.js';
import { life } from '../../base/life.js';
import type { Row, Shape } from '../../backend/rows.js';
import { checkCompatible } from '../shape.js';
import { decodeWire, encodeWire } from '../codec/stamp.js';
import { tickRow } from '../filter/counters.js';
import { pickOne } from '../filter/keys.js';
import { Rotation } from '../filter/rotation.js';
import { History } from '../history/history.js';
import { Author, earliestAt, nextTime } from '../table/author.js';
import { SYSTEM_CLOCK, WallClock } from '../table/wall-clock.js';
import { scratch } from '../storage/scratch.js';
import { assignRow, ownRow } from '../storage/slabs.js';
import { checkAdvance, checkDrift, type Limits } from './guards.js';
import type { NodeId } from './node-id.js';

export interface StateSettings extends Limits {
  readonly shape: Shape;
  readonly nodeId: NodeId;
  readonly rotateEvery: number;
  readonly history: number;
  readonly now: (() => unknown) | undefined;
}

export class ClockState {
  /** `commitDraft` replaces this row, so read it only after the user's code has run. */
  row: Row;
  readonly limits: Limits;
  /**
   * These two depend on the node's id, and `beforeTick` makes them. A clock without a table has no
   * author.
   */
  rotation!: Rotation;
  author: Author | undefined;
  history: History | undefined;
  keylessTicks = 0;
  /** Differs after every change, which shows whether the user's code has used the clock meanwhile. */
  changes = 0;
  readonly #wall: WallClock;
  #life = -1;
  #draft: Row | undefined;
  // These fields repeat what other objects hold, so that a message touches fewer cache lines.
  readonly #unlimited: boolean;
  #print = 0;
  readonly #cells: Uint16Array;

  constructor(readonly settings: StateSettings) {
    const { shape, history, maxAdvance, maxDrift, now } = settings;
    this.row = ownRow(shape);
    this.limits = { maxAdvance, maxDrift: shape.recent > 0 ? maxDrift : Infinity };
    this.author = undefined;
    this.#cells = new Uint16Array(shape.hashes);
    this.history = history > 0 ? new History(shape, history) : undefined;
    this.#wall = now ? new WallClock(now) : SYSTEM_CLOCK;
    this.#unlimited = maxAdvance === Infinity && this.limits.maxDrift === Infinity;
  }

  /** Call this before any tick. It returns the wall clock's time, if the tick needs it. */
  beforeTick(): number {
    if (this.#life !== life()) this.#identify();
    return this.author === undefined ? 0 : this.#wall.read();
  }

  #identify(): void {
    const { shape, nodeId, rotateEvery } = this.settings;
    this.rotation = new Rotation(nodeId.read(), rotateEvery, shape, this.#cells);
    if (shape.recent > 0) this.author = new Author(nodeId.read(), shape);
    this.#print = (this.author?.print ?? 0) | 0;
    this.#life = life();
  }

  /** Gives the wall clock, if a merge needs it. */
  beforeMerge(): number {
    return this.#unlimited || this.limits.maxDrift === Infinity ? 0 : this.#wall.read();
  }

  noteChange(): void {
    this.changes = (this.changes + 1) | 0;
  }

  tick(wall: number, event?: unknown): Row {
    const { row } = this;
    if (event === undefined) {
      this.#count(row, wall, this.rotation.cellsAt(this.keylessTicks));
      this.keylessTicks++;
    } else {
      this.#count(row, wall, pickOne(event, row.shape));
    }
    this.noteChange();
    this.history?.addTick(row);
    return row;
  }

  /** Ticks without an event id, and puts the stamp on the wire, in one call into C++. */
  tickWire(wall: number): Wired {
    const bytes = this.#countOnWire(this.row, wall);
    this.#ticked();
    return bytes;
  }

  /**
   * As `tickWire`, but on a copy of the state. The tick counts only if `commitDraft` is called
   * before `changes` changes again.
   */
  draftTick(wall: number): Wired {
    this.noteChange();
    return this.#countOnWire(assignRow((this.#draft ??= ownRow(this.row.shape)), this.row), wall);
  }

  commitDraft(): void {
    const draft = this.#draft as Row;
    this.#draft = this.row;
    this.row = draft;
    this.#ticked();
  }

  #countOnWire(row: Row, wall: number): Wired {
    const cells = this.#cells;
    this.rotation.cellsAt(this.keylessTicks); // It fills those.
    const length = kernels.send(row, cells, this.#print, earliestAt(wall));
    if (length === DECLINED) return this.#countAndEncode(row, wall, cells);
    row.isEvent = true;
    return wired(length);
  }

  #countAndEncode(row: Row, wall: number, cells: Uint16Array): Wired {
    this.#count(row, wall, cells);
    return encodeWire(row);
  }

  #ticked(): void {
    this.keylessTicks++;
    this.noteChange();
    this.history?.addTick(this.row);
  }

  #count(row: Row, wall: number, cells: Uint16Array): void {
    const { author } = this;
    if (author === undefined) return tickRow(row, cells);
    const time = nextTime(row, wall, 1);
    tickRow(row, cells);
    author.tick(row, time);
  }

  /** Returns the order of `message` to the clock beforehand. */
  merge(message: Row, wall: number): number {
    const { row, limits } = this;
    checkCompatible(row.shape, message.shape);
    if (!this.#unlimited) {
      checkAdvance(message, row, limits.maxAdvance);
      checkDrift(message, wall, limits.maxDrift);
    }
    return this.#merged(message, kernels.join(row, message, row));
  }

  /** As `merge`, for the bytes on the wire. Where it can, it makes only one call into C++. */
  mergeWire(bytes: Wired, wall: number): number {
    const message = scratch();
    const order = this.#unlimited
      ? kernels.receive(this.row, message, lengthOnWire(bytes))
      : REFUSED;
    return order === REFUSED
      ? this.merge(decodeWire(bytes, message), wall)
      : this.#merged(message, order);
  }

  #merged(message: Row, order: number): number {
    this.row.isEvent = false;
    this.noteChange();
    this.history?.addMerge(message, this.row);
    return order;
  }
}
