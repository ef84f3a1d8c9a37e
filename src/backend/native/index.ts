/** The native backend: names operands in the workspace, calls the addon and reads the result. */
import { jsKernels } from '../js/index.js';
import { type Extent, type Kernels, type Packed, REFUSED } from '../kernels.js';
import { CACHE_LINE_BYTES, type Region, type Row, type Run, UNREGISTERED } from '../rows.js';
import { CONTROL_BYTES, picks, workspace } from '../workspace.js';
import type { Addon, NativeName } from './addon.js';

/** For a row of fewer cells than this, which has no table, the crossing costs more than it saves; see docs/performance.md. */
const MIN_CELLS = 48;

/** Places in cpp/workspace.h, in 32-bit words. An operand is an origin and then three words. */
const enum At {
  A = 0,
  B = 6,
  To = 12,
  Handle = 2,
  Cells = 3,
  Origins = 4,
  Number = 18,
  Size = 20,
  Count = 21,
  Argument = 22,
  Seed = 23,
  Result = 24,
  Recent = 31,
}

export function nativeKernels(exports: Addon, name: NativeName): Kernels {
  // V8 keeps an object that an addon filled as a dictionary; a copy gets fast properties.
  const addon = { ...exports.attach(exports.supported.indexOf(name), workspace) };
  const words = new Int32Array(workspace, 0, CONTROL_BYTES / 4);
  const doubles = new Float64Array(workspace, 0, CONTROL_BYTES / 8);
  const js = jsKernels;

  const register = (region: Region): number =>
    (region.handle = addon.register(region.cells.buffer, false));

  // Kept small: V8 inlines only so many bytes into a caller, and this goes into each call twice.
  const nameRow = (operand: At, { region, origin, at }: Row): void => {
    const { handle } = region;
    doubles[operand >> 1] = origin;
    words[operand + At.Handle] = handle === UNREGISTERED ? register(region) : handle;
    words[operand + At.Cells] = region.base + at;
  };

  const nameOne = (operand: At, row: Row): void => {
    const { shape } = row;
    nameRow(operand, row);
    words[At.Size] = shape.size;
    words[At.Recent] = shape.recent;
  };

  const nameRun = (operand: At, { page, first, count }: Run): void => {
    const { handle } = page.region;
    words[operand + At.Handle] = handle === UNREGISTERED ? register(page.region) : handle;
    words[operand + At.Cells] = page.offsetOf(first);
    words[operand + At.Origins] = first;
    words[At.Count] = count;
  };

  const nameTick = (state: Row, author: number, time: number): void => {
    nameOne(At.B, state);
    words[At.Seed] = author;
    doubles[At.Number >> 1] = time;
  };

  const extentFound = (): Extent => ({ lowest: words[At.Result], highest: words[At.Result + 1] });

  const packed = (): Packed => ({
    lowest: words[At.Result],
    highest: words[At.Result + 1],
    length: words[At.Result + 2],
  });

  return {
    // Aligned, because a vector load that straddles two cache lines costs two.
    allocate(bytes) {
      const buffer = new ArrayBuffer(bytes + CACHE_LINE_BYTES);
      const handle = addon.register(buffer, true);
      return {
        cells: new Uint16Array(buffer, words[At.Result], bytes / 2),
        words: undefined,
        handle,
        base: 0,
      };
    },

    compare(a, b, discount) {
      if (a.shape.size < MIN_CELLS) return js.compare(a, b, discount);
      nameOne(At.A, a);
      nameRow(At.B, b);
      doubles[At.A >> 1] = a.origin - discount;
      addon.compare(a, b);
      return words[At.Result];
    },

    judge(a, b) {
      if (a.shape.stride < MIN_CELLS) return js.judge(a, b);
      nameOne(At.A, a);
      nameRow(At.B, b);
      addon.judge(a, b);
      return words[At.Result];
    },

    join(to, a, b) {
      if (a.shape.stride < MIN_CELLS) return js.join(to, a, b);
      nameOne(At.A, a);
      nameRow(At.B, b);
      nameRow(At.To, to);
      addon.join(to, a, b);
      to.origin = Math.max(a.origin, b.origin);
      return words[At.Result];
    },

    measure(a, b) {
      if (a.shape.stride < MIN_CELLS) return js.measure(a, b);
      nameOne(At.A, a);
      nameRow(At.B, b);
      addon.measure(a, b);
      return {
        order: words[At.Result],
        apart: words[At.Result + 1],
        distance: doubles[At.Number >> 1],
        sum: words[At.Result + 2] >>> 0,
      };
    },

    differing(a, b) {
      if (a.shape.size < MIN_CELLS) return js.differing(a, b);
      nameOne(At.A, a);
      nameRow(At.B, b);
      addon.differing(a, b);
      return words[At.Result];
    },

    copy(to, from) {
      nameOne(At.A, from);
      nameRow(At.To, to);
      addon.copy(to, from);
    },

    extent(row) {
      if (row.shape.size < MIN_CELLS) return js.extent(row);
      nameOne(At.A, row);
      addon.extent(row);
      return extentFound();
    },

    sum(row) {
      if (row.shape.size < MIN_CELLS) return js.sum(row);
      nameOne(At.A, row);
      addon.sum(row);
      return doubles[At.Number >> 1];
    },

    makeRoom(row, need) {
      if (row.shape.size < MIN_CELLS) return js.makeRoom(row, need);
      nameOne(At.A, row);
      words[At.Argument] = need;
      addon.makeRoom(row);
      return words[At.Result];
    },

    pack(row) {
      if (row.shape.stride < MIN_CELLS) return js.pack(row);
      nameOne(At.A, row);
      addon.pack(row);
      return packed();
    },

    tickAndPack(state, cells, author, earliest) {
      const { hashes, stride } = state.shape;
      if (stride < MIN_CELLS) return js.tickAndPack(state, cells, author, earliest);
      nameTick(state, author, earliest);
      words[At.Argument] = hashes;
      for (let i = 0; i < hashes; i++) picks[i] = cells[i];
      addon.tickAndPack(state);
      if (words[At.Result + 2] === 0) return undefined;
      if (words[At.Result + 3] !== 0) state.origin += words[At.Result + 3];
      return packed();
    },

    unpack(to, width) {
      if (to.shape.size < MIN_CELLS) return js.unpack(to, width);
      nameOne(At.To, to);
      words[At.Argument] = width;
      addon.unpack(to);
      return extentFound();
    },

    unpackTable(to, width) {
      nameOne(At.To, to);
      words[At.Argument] = width;
      words[At.Count] = Number(to.isEvent);
      addon.unpackTable(to);
      return words[At.Result];
    },

    receive(state, message, width) {
      if (state.shape.stride < MIN_CELLS) return js.receive(state, message, width);
      nameOne(At.B, state);
      nameRow(At.A, message);
      words[At.Argument] = width;
      words[At.Count] = Number(message.isEvent);
      addon.receive(state, message);
      const order = words[At.Result];
      if (order !== REFUSED && message.origin > state.origin) state.origin = message.origin;
      return order;
    },

    toText(length) {
      words[At.Count] = length;
      return addon.toText();
    },

    fromText(text) {
      addon.fromText(text);
      return words[At.Result];
    },

    hashKey(length, seed, count) {
      words[At.Size] = 1;
      words[At.Count] = length;
      words[At.Argument] = count;
      words[At.Seed] = seed;
      addon.hashKey();
    },

    pickCells(count, shape) {
      words[At.Size] = shape.size;
      words[At.Count] = count;
      words[At.Argument] = shape.hashes;
      words[At.Seed] = shape.seed;
      addon.pickCells();
    },

    compareRun(run, row) {
      nameRun(At.A, run);
      nameOne(At.B, row);
      addon.compareRun(run, row);
    },

    findInRun(run, row, reject) {
      nameRun(At.A, run);
      nameOne(At.B, row);
      words[At.Argument] = reject;
      addon.findInRun(run, row);
      return words[At.Result];
    },

    bisectRun(run, row) {
      nameRun(At.A, run);
      nameOne(At.B, row);
      addon.bisectRun(run, row);
      return words[At.Result];
    },

    findWitness(run, row) {
      nameRun(At.A, run);
      nameOne(At.B, row);
      addon.findWitness(run, row);
      return words[At.Result];
    },

    joinRun(state, run, maxAdvance, trail) {
      if (trail) nameRun(At.To, trail);
      nameRun(At.A, run);
      nameOne(At.B, state);
      words[At.Argument] = trail ? 1 : 0;
      doubles[At.Number >> 1] = maxAdvance;
      addon.joinRun(state, run, trail);
      state.origin = doubles[At.Number >> 1];
      return words[At.Result];
    },

    tickRun(state, out) {
      nameRun(At.To, out);
      nameOne(At.B, state);
      words[At.Argument] = state.shape.hashes;
      addon.tickRun(state, out);
      state.origin = doubles[At.Number >> 1];
    },

    tickTable(state, author, time) {
      nameTick(state, author, time);
      addon.tickTable(state);
      return words[At.Result];
    },

    tickTableRun(state, author, time, out) {
      nameRun(At.To, out);
      nameTick(state, author, time);
      addon.tickTableRun(state, out);
    },
  };
}
