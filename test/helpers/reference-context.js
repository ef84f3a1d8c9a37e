// A record's context as docs/formats.md has it, in naive code. Dots are [lineage, time].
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

export function contextOf({ siblings, table = [] }) {
  const bytes = [
    0xe1,
    ...varint(siblings.length),
    ...siblings.flatMap(({ dot: [lineage, time], wall = 0, recent = 64, named = [] }) => [
      ...[...id(lineage), ...varint(time), ...fixed('writeDoubleLE', wall)],
      ...[...varint(recent), ...list(named)],
    ]),
    ...list(table),
  ];
  return sealed([...bytes, 0, 0, 0, 0]).toString('base64url');
}

export function readContext(text) {
  const bytes = Buffer.from(text, 'base64url');
  let at = 1;
  const number = () => (bytes[at] < 128 ? bytes[at++] : bytes[at++] - 128 + 128 * number());
  const lineage = () => bytes.readUIntLE((at += 6) - 6, 6);
  const many = (read) => Array.from({ length: number() }, read);
  const dots = (time = 0) => many((_, i) => [lineage(), (time = i ? time - number() : number())]);
  const siblings = many(() => ({
    dot: [lineage(), number()],
    wall: bytes.readDoubleLE((at += 8) - 8),
    recent: number(),
    named: dots(),
  }));
  return { siblings, table: dots() };
}
