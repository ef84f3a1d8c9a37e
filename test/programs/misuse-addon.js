// Calls the addon directly with wild operands and arguments. It must throw or work, never crash.
import { randomFrom } from '../helpers/arbitraries.js';

const module = { exports: {} };
process.dlopen(module, process.argv[2]);
const { attach, supported, layout } = module.exports;
const WORKSPACE_BYTES = layout.workspaceBytes;
const workspace = new ArrayBuffer(WORKSPACE_BYTES);
const { register, ...rest } = attach(0, workspace);
const operations = Object.values(rest);

const counts = { worked: 0, refused: 0 };
function attempt(action) {
  try {
    action();
    counts.worked++;
  } catch (error) {
    if (!error.code) throw error;
    counts.refused++;
  }
}

const junk = [
  undefined,
  null,
  -1,
  0,
  2 ** 32,
  'x',
  {},
  new ArrayBuffer(0),
  new SharedArrayBuffer(WORKSPACE_BYTES),
  new ArrayBuffer(WORKSPACE_BYTES),
  new Uint8Array(9),
  'A'.repeat(300_000),
];
for (const action of [attach, register, ...operations]) {
  for (const a of junk) for (const b of junk) attempt(() => action(a, b));
}

const random = randomFrom(1);
const pick = (values) => values[random(values.length)];
const [words, doubles] = [new Uint32Array(workspace), new Float64Array(workspace)];
const buffers = [8, 200, 4096, 200_000].map((bytes) => new ArrayBuffer(bytes));
const handles = buffers.map((buffer, i) => register(buffer, i % 2 === 1));
handles.push(register(new ArrayBuffer(1 << 24)), 999, 2 ** 32 - 1);
globalThis.gc();

const INTEGERS = [
  0,
  0,
  1,
  1,
  3,
  16,
  17,
  33,
  100,
  2048,
  4096,
  4097,
  65536,
  65537,
  2 ** 31,
  2 ** 32 - 1,
];
for (let round = 0; round < 20_000; round++) {
  attach(random(supported.length), workspace);
  for (let i = 0; i < layout.keyHashes; i++) words[i] = pick(INTEGERS);
  words[layout.recent] = pick([0, 0, 0, 1, 3, 8, 64, 1024, 1025, 2 ** 32 - 1]);
  // Junk where tables lie: in rows, and in the wire.
  if (round % 50 === 0) {
    for (const junk of buffers.map((buffer) => new Uint32Array(buffer))) {
      for (let i = 0; i < Math.min(junk.length, 9000); i++) junk[i] = pick(INTEGERS);
    }
  }
  for (let i = 0; i < 8; i++)
    words[layout.wire + 4 + i] = random(2) ? pick(INTEGERS) : random(2 ** 32);
  for (const name of ['a', 'b', 'to']) words[layout[name] + layout.handle] = pick(handles);
  for (const name of ['run', 'secrets']) words[layout[name]] = pick(handles);
  for (const name of ['a', 'b', 'to', 'time', 'maxAdvance', 'maxDrift'])
    doubles[layout[name] / 2] = pick([0, 1, -5, 65535.5, 2 ** 53, Infinity, -Infinity, NaN]);
  // The ends of keys, and the picked cells.
  for (const start of [layout.keyEnds, layout.picks]) words[start + random(4)] = pick(INTEGERS);
  for (const operation of operations) attempt(operation);
}
console.log(JSON.stringify({ ...counts, regions: buffers.length }));
