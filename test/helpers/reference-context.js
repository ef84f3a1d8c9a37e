// A record's context as docs/formats.md has it, in naive code. A dot is [lineage, time], and an entry [lineage, time, at].
import { sealed } from './mutations.js';

function varint(value) {
  const rest = Math.floor(value / 128);
  return rest === 0 ? [value] : [128 + (value % 128), ...varint(rest)];
}

function fixed(method, ...args) {
  const bytes = Buffer.alloc(8);
  return [...bytes.subarray(0, bytes[method](...args))];
}

const id = (lineage) => fixed('writeUIntLE', lineage, 0, 6);
const list = (dots) => [
  ...varint(dots.length),
  ...dots.flatMap(([lineage, time], i) => [
    ...id(lineage),
    ...varint(i ? dots[i - 1][1] - time : time),
  ]),
];
const sibling = ({ dot: [lineage, time], wall = 0, recent = 64 }) => [
  ...[...id(lineage), ...varint(time)],
  ...[...fixed('writeDoubleLE', wall), ...varint(recent)],
];
const text = (bytes) => sealed([...bytes, 0, 0, 0, 0]).toString('base64url');
const latestOf = (siblings) => siblings.reduce((latest, { dot }) => Math.max(latest, dot[1]), 0);
const wrapped = (time) => (time + 2 ** 48) % 2 ** 48;

export function contextOfVersion1({ siblings, table = [] }) {
  const each = siblings.flatMap((one) => [...sibling(one), ...list(one.named ?? [])]);
  return text([0xe1, ...varint(siblings.length), ...each, ...list(table)]);
}

export function contextOf({ siblings, table = [] }) {
  const entries = table.flatMap(([lineage, time, at], i) => {
    const gap = (i ? table[i - 1][2] : latestOf(siblings)) - at;
    if (at === time + 1) return [...id(lineage), ...varint(2 * gap)];
    return [...id(lineage), ...varint(2 * gap + 1), ...varint(wrapped(at - time))];
  });
  const head = [0xe2, ...varint(siblings.length), ...siblings.flatMap(sibling)];
  return text([...head, ...varint(table.length), ...entries]);
}

/** Version 2 only. */
export function readContext(context) {
  if (context === '') return { siblings: [], table: [] };
  const bytes = Buffer.from(context, 'base64url');
  let i = 1;
  const number = () => (bytes[i] < 128 ? bytes[i++] : bytes[i++] - 128 + 128 * number());
  const lineage = () => bytes.readUIntLE((i += 6) - 6, 6);
  const many = (read) => Array.from({ length: number() }, read);
  const siblings = many(() => ({
    dot: [lineage(), number()],
    wall: bytes.readDoubleLE((i += 8) - 8),
    recent: number(),
  }));
  let at = latestOf(siblings);
  const table = many(() => {
    const [entry, gap] = [lineage(), number()];
    at -= Math.floor(gap / 2);
    return [entry, wrapped(at - (gap % 2 ? number() : 1)), at];
  });
  return { siblings, table };
}
