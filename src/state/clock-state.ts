/**
 * All that changes in a clock, and the single ticks and merges that change it. Each finds any reason
 * to throw first. They run none of the user's code: a caller reads the wall clock, then passes it in.
 */
import { kernels } from '../backend/engine.js';
import { REFUSED } from '../backend/kernels.js';
import type { Wired } from '../backend/lease.js';
import type { Row, Shape } from '../backend/rows.js';
import { checkCompatible } from '../checks/shape.js';
import { decodeWire, encodeWire, finishWire, joinWire } from '../codec/stamp.js';
import { farFromLimit, tickRow } from '../filter/counters.js';
import { pickOne } from '../filter/keys.js';
import { Rotation } from '../filter/rotation.js';
import { History } from '../history/history.js';
import { Author, earliestAt, nextTime } from '../recent/author.js';
import { WallClock } from '../recent/wall-clock.js';
import { scratch, spare } from '../storage/scratch.js';
import { assignRow, ownRow } from '../storage/slabs.js';
import { checkAdvance, checkDrift, type Limits } from './guards.js';

export interface StateSettings extends Limits {
  readonly shape: Shape;
  readonly nodeId: string;
  readonly rotateEvery: number;
  readonly history: number;
  readonly now: (() => unknown) | undefined;
}

export class ClockState {
  readonly row: Row;
  readonly limits: Limits;
  readonly rotation: Rotation;
  /** Only with a table. */
  readonly author: Author | undefined;
  history: History | undefined;
  keylessTicks = 0;
  /** Differs after every change, which shows whether the user's code has used the clock meanwhile. */
  changes = 0;
  readonly #wall: WallClock;
  // These repeat what other objects hold, so that a message touches fewer cache lines.
  readonly #unlimited: boolean;
  readonly #print: number;

  constructor(readonly settings: StateSettings) {
    const { shape, nodeId, rotateEvery, history, maxAdvance, maxDrift, now } = settings;
    const hasTable = shape.recent > 0;
    this.row = ownRow(shape);
    this.limits = { maxAdvance, maxDrift: hasTable ? maxDrift : Infinity };
    this.rotation = new Rotation(nodeId, rotateEvery, shape);
    this.author = hasTable ? new Author(nodeId, shape) : undefined;
    this.history = history > 0 ? new History(shape, history) : undefined;
    this.#wall = new WallClock(now);
    this.#unlimited = maxAdvance === Infinity && this.limits.maxDrift === Infinity;
    this.#print = (this.author?.print ?? 0) | 0;
  }

  /** The wall clock, if a tick needs it. */
  wallForTick(): number {
    return this.author === undefined ? 0 : this.#wall.read();
  }

  /** The wall clock, if a merge needs it. */
  wallForMerge(): number {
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

  /** A keyless tick, put on the wire in the same crossing. */
  tickWire(wall: number): Wired {
    const { row } = this;
    const cells = this.rotation.cellsAt(this.keylessTicks);
    const packed = farFromLimit(row, 1)
      ? kernels.tickAndPack(row, cells, this.#print, earliestAt(wall))
      : undefined;
    if (packed === undefined) return encodeWire(this.tick(wall));
    row.isEvent = true;
    this.keylessTicks++;
    this.noteChange();
    this.history?.addTick(row);
    return finishWire(row, packed);
  }

  /** What a keyless tick would give, in `spare`. */
  preview(wall: number): Row {
    const trial = assignRow(spare(), this.row);
    this.#count(trial, wall, this.rotation.cellsAt(this.keylessTicks));
    return trial;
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

  /** The same for bytes on the wire, in one crossing where it can. */
  mergeWire(bytes: Wired, wall: number): number {
    const message = scratch();
    const order = this.#unlimited ? joinWire(bytes, message, this.row) : REFUSED;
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
