/** The native backend: names operands in the workspace, calls the addon and reads the result. */
import { jsKernels } from '../js/index.js';
import { DECLINED, type Extent, type Kernels, REFUSED } from '../kernels.js';
import { CACHE_LINE_BYTES, type Region, type Row, type Run, UNREGISTERED } from '../rows.js';
import { CONTROL_BYTES, picks, workspace } from '../workspace.js';
import type { Addon, NativeName } from './addon.js';
import { checkLayout } from './layout.js';

/**
 * For a row with fewer cells than this and no table, a call into C++ costs more than it saves. See
 * docs/performance.md.
 */
const MIN_CELLS = 48;

/**
 * Places in cpp/workspace.h, in 32-bit words: within a row's operand, within a run's, and then in the
 * workspace. The build folds an enum into the code only in its own file.
 */
/* eslint-disable @typescript-eslint/no-duplicate-enum-values -- each group counts from 0 */
enum At {
  handle = 2,
  cellsAt,
  isEvent,
  runHandle = 0,
  runCellsAt,
  originsAt,
  eventsAt,
  a = 0,
  b = 6,
  to = 12,
  size = 18,
  recent,
  order,
  lowest,
  highest,
  length,
  width,
  hashes,
  author,
  seed,
  shift,
  sum,
  time,
  maxAdvance = 32,
  maxDrift = 34,
  distance = 36,
  run = 38,
  count = 42,
  index,
  need,
  reject,
  keyLength,
  apart,
  fault,
  skipped,
  secrets,
}

/** @throws Error if the binary's layout is not ours. */
export function checkAddon({ layout }: Addon): void {
  checkLayout(layout, At);
}

export function nativeKernels(exports: Addon, name: NativeName): Kernels {
  // V8 stores an object that an addon filled as a slow dictionary. A copy of it has fast
  // properties.
  const addon = { ...exports.attach(exports.supported.indexOf(name), workspace) };
  const words = new Int32Array(workspace, 0, CONTROL_BYTES / 4);
  const doubles = new Float64Array(workspace, 0, CONTROL_BYTES / 8);
  const js = jsKernels;

  const register = (region: Region): number =>
    (region.handle = addon.register(region.cells.buffer, false));

  // Kept small: V8 inlines only so many bytes into a caller, and this goes into each call twice.
  const nameRow = (operand: At, { region, origin, at, isEvent }: Row): void => {
    const { handle } = region;
    doubles[operand >> 1] = origin;
    words[operand + At.handle] = handle === UNREGISTERED ? register(region) : handle;
    words[operand + At.cellsAt] = at;
    words[operand + At.isEvent] = isEvent ? 1 : 0;
  };

  const nameOne = (operand: At, row: Row): void => {
    const { shape } = row;
    nameRow(operand, row);
    words[At.size] = shape.size;
    words[At.recent] = shape.recent;
  };

  const nameRun = ({ page, first, count }: Run): void => {
    const { handle } = page.region;
    words[At.run + At.runHandle] = handle === UNREGISTERED ? register(page.region) : handle;
    words[At.run + At.runCellsAt] = page.offsetOf(first);
    words[At.run + At.originsAt] = first;
    words[At.run + At.eventsAt] = page.eventsAt + first;
    words[At.count] = count;
  };

  const nameTick = (state: Row, author: number, time: number): void => {
    nameOne(At.b, state);
    words[At.author] = author;
    doubles[At.time >> 1] = time;
  };

  const extentFound = (): Extent => ({ lowest: words[At.lowest], highest: words[At.highest] });

  return {
    // Aligned, because a vector load that straddles two cache lines costs two.
    allocate(bytes) {
      const buffer = new ArrayBuffer(bytes + CACHE_LINE_BYTES);
      const handle = addon.register(buffer, true);
      return {
        cells: new Uint16Array(buffer, words[At.skipped], bytes / 2),
        words: undefined,
        handle,
      };
    },

    compare(a, b, discount) {
      if (a.shape.size < MIN_CELLS) return js.compare(a, b, discount);
      nameOne(At.a, a);
      nameRow(At.b, b);
      doubles[At.a >> 1] = a.origin - discount;
      addon.compare(a, b);
      return words[At.order];
    },

    judge(a, b) {
      if (a.shape.stride < MIN_CELLS) return js.judge(a, b);
      nameOne(At.a, a);
      nameRow(At.b, b);
      addon.judge(a, b);
      return words[At.order];
    },

    join(to, a, b) {
      if (a.shape.stride < MIN_CELLS) return js.join(to, a, b);
      nameOne(At.a, a);
      nameRow(At.b, b);
      nameRow(At.to, to);
      addon.join(to, a, b);
      to.origin = Math.max(a.origin, b.origin);
      return words[At.order];
    },

    measure(a, b) {
      if (a.shape.stride < MIN_CELLS) return js.measure(a, b);
      nameOne(At.a, a);
      nameRow(At.b, b);
      addon.measure(a, b);
      return {
        order: words[At.order],
        apart: words[At.apart],
        distance: doubles[At.distance >> 1],
        sum: words[At.sum] >>> 0,
      };
    },

    differing(a, b) {
      if (a.shape.size < MIN_CELLS) return js.differing(a, b);
      nameOne(At.a, a);
      nameRow(At.b, b);
      addon.differing(a, b);
      return words[At.apart];
    },

    copy(to, from) {
      nameOne(At.a, from);
      nameRow(At.to, to);
      addon.copy(to, from);
    },

    extent(row) {
      if (row.shape.size < MIN_CELLS) return js.extent(row);
      nameOne(At.a, row);
      addon.extent(row);
      return extentFound();
    },

    sum(row) {
      if (row.shape.size < MIN_CELLS) return js.sum(row);
      nameOne(At.a, row);
      addon.sum(row);
      return words[At.sum] >>> 0;
    },

    makeRoom(row, need) {
      if (row.shape.size < MIN_CELLS) return js.makeRoom(row, need);
      nameOne(At.a, row);
      words[At.need] = need;
      addon.makeRoom(row);
      return words[At.shift];
    },

    pack(row) {
      if (row.shape.stride < MIN_CELLS) return js.pack(row);
      nameOne(At.a, row);
      addon.pack(row);
      return { lowest: words[At.lowest], highest: words[At.highest], length: words[At.length] };
    },

    send(state, from, cells, author, earliest) {
      const { hashes, seed, stride } = state.shape;
      if (stride < MIN_CELLS) return DECLINED;
      state.origin = from.origin;
      nameTick(state, author, earliest);
      nameRow(At.a, from);
      words[At.hashes] = hashes;
      words[At.seed] = seed;
      for (let i = 0; i < hashes; i++) picks[i] = cells[i];
      addon.send(state, from);
      const length = words[At.length];
      if (length !== DECLINED && words[At.shift] !== 0) state.origin += words[At.shift];
      return length;
    },

    unpack(to, width) {
      if (to.shape.size < MIN_CELLS) return js.unpack(to, width);
      nameOne(At.to, to);
      words[At.width] = width;
      addon.unpack(to);
      return extentFound();
    },

    unpackTable(to, width) {
      nameOne(At.to, to);
      words[At.width] = width;
      addon.unpackTable(to);
      return words[At.fault];
    },

    receive(state, message, length, limits, wall) {
      const { shape } = state;
      if (shape.stride < MIN_CELLS) return REFUSED;
      nameOne(At.b, state);
      nameRow(At.a, message);
      words[At.hashes] = shape.hashes;
      words[At.seed] = shape.seed;
      words[At.length] = length;
      doubles[At.time >> 1] = wall;
      doubles[At.maxDrift >> 1] = limits.maxDrift;
      doubles[At.maxAdvance >> 1] = limits.maxAdvance;
      addon.receive(state, message);
      const order = words[At.order];
      if (order === REFUSED) return REFUSED;
      const origin = doubles[At.a >> 1];
      message.shape = shape;
      message.origin = origin;
      message.isEvent = words[At.a + At.isEvent] !== 0;
      if (origin > state.origin) state.origin = origin;
      return order;
    },

    toText(length) {
      words[At.length] = length;
      return addon.toText();
    },

    fromText(text) {
      addon.fromText(text);
      return words[At.length];
    },

    signedText(keyBlocks) {
      // `scalar` stands for a CPU with no extensions at all.
      if (!exports.hasSha || name === 'scalar') return undefined;
      const count = keyBlocks.length;
      const secrets = new Uint8Array(new ArrayBuffer(count * keyBlocks[0].length));
      keyBlocks.forEach((block, i) => secrets.set(block, i * block.length));
      const handle = addon.register(secrets.buffer, false);
      const nameSecrets = (): void => {
        words[At.secrets] = handle;
        words[At.count] = count;
      };
      nameSecrets();
      addon.prepareSecrets(secrets);
      return {
        toText(length) {
          nameSecrets();
          words[At.length] = length;
          return addon.toSignedText(secrets);
        },
        fromText(text) {
          nameSecrets();
          addon.fromSignedText(text, secrets);
          return words[At.length];
        },
      };
    },

    hashKey(length, seed, count) {
      words[At.size] = 1;
      words[At.keyLength] = length;
      words[At.hashes] = count;
      words[At.seed] = seed;
      addon.hashKey();
    },

    pickCells(count, shape) {
      words[At.size] = shape.size;
      words[At.count] = count;
      words[At.hashes] = shape.hashes;
      words[At.seed] = shape.seed;
      addon.pickCells();
    },

    compareRun(run, row) {
      nameRun(run);
      nameOne(At.b, row);
      addon.compareRun(run, row);
    },

    findInRun(run, row, reject) {
      nameRun(run);
      nameOne(At.b, row);
      words[At.reject] = reject;
      addon.findInRun(run, row);
      return words[At.index];
    },

    bisectRun(run, row) {
      nameRun(run);
      nameOne(At.b, row);
      addon.bisectRun(run, row);
      return words[At.index];
    },

    findWitness(run, row) {
      nameRun(run);
      nameOne(At.b, row);
      addon.findWitness(run, row);
      return words[At.index];
    },

    joinRun(state, run) {
      nameRun(run);
      nameOne(At.b, state);
      addon.joinRun(state, run);
      state.origin = doubles[At.b >> 1];
    },

    tickTable(state, author, time) {
      nameTick(state, author, time);
      addon.tickTable(state);
      return words[At.index];
    },

    findLabelled(row, channels) {
      nameOne(At.a, row);
      words[At.hashes] = channels;
      addon.findLabelled(row);
      return words[At.count];
    },
  };
}
