// The table of recent nodes and format version 2, written naively from docs/formats.md.
import {
  covers,
  maxOf,
  ReferenceClock,
  referenceDecode,
  referenceEncode,
  referenceHash,
} from './reference.js';

export const EMPTY = { horizon: 0, entries: new Map() };

export const latestIn = ({ horizon, entries }) => Math.max(horizon, ...entries.values());

export function joinTables(a, b, recent) {
  const all = new Map(a.entries);
  for (const [print, time] of b.entries) all.set(print, Math.max(time, all.get(print) ?? 0));
  const times = [...all.values()].sort((x, y) => y - x);
  const horizon = Math.max(a.horizon, b.horizon, times[recent] ?? 0);
  return { horizon, entries: new Map([...all].filter(([, time]) => time > horizon)) };
}

/** Whether stamp `a` is in the past of `b`, by the tables: 'yes', 'no' or 'open'. */
export function ask({ table: a, isEvent }, { table: b }) {
  const answers = [...a.entries]
    .filter(([, time]) => !isEvent || time === latestIn(a))
    .map(([print, time]) => {
      if (b.entries.has(print)) return b.entries.get(print) >= time ? 'yes' : 'no';
      return time > b.horizon ? 'no' : 'open';
    });
  if (!isEvent && a.horizon > 0) answers.push(a.horizon > b.horizon ? 'no' : 'open');
  return ['no', 'open'].find((answer) => answers.includes(answer)) ?? 'yes';
}

export const atOrBelow = (a, b) => covers(b.counters, a.counters) && ask(a, b) !== 'no';

export function judge(a, b) {
  const [below, above] = [atOrBelow(a, b), atOrBelow(b, a)];
  return {
    order: below ? (above ? 'equal' : 'before') : above ? 'after' : 'concurrent',
    certain: (!below || ask(a, b) === 'yes') && (!above || ask(b, a) === 'yes'),
  };
}

export function mergeStamps(a, b) {
  const table = joinTables(a.table, b.table, a.recent);
  return { ...a, counters: maxOf(a.counters, b.counters), table, isEvent: false };
}

export class ReferenceTableClock {
  constructor(options) {
    const { hashes = 3, seed = 0, recent, nodeId, now } = options;
    this.filter = new ReferenceClock(options);
    this.print = referenceHash(nodeId, seed);
    this.wall = now;
    this.state = {
      hashes,
      seed,
      recent,
      counters: this.filter.counters,
      table: EMPTY,
      isEvent: false,
    };
  }

  tick(event) {
    const { table, recent } = this.state;
    const time = Math.max(Math.floor(this.wall()) * 1024, latestIn(table) + 1);
    const own = { horizon: 0, entries: new Map([[this.print, time]]) };
    const counters = this.filter.tick(event);
    return (this.state = {
      ...this.state,
      counters,
      table: joinTables(table, own, recent),
      isEvent: true,
    });
  }

  merge(stamp) {
    const { order } = judge(stamp, this.state);
    this.filter.merge(stamp.counters);
    this.state = mergeStamps(this.state, stamp);
    return order;
  }
}

const bitsOf = (value) => (value > 0 ? value.toString(2).length : 0);
const littleEndian = (value, count) =>
  Array.from({ length: count }, (_, i) => Number((BigInt(value) >> BigInt(8 * i)) & 255n));

/** `forced` overrides fields, to break the rules. */
export function encodeTable({ horizon, entries }, recent, forced = {}) {
  const sorted = forced.entries ?? [...entries].sort(([a], [b]) => a - b);
  const times = sorted.map(([, time]) => BigInt(time));
  const earliest = times.reduce((a, b) => (a < b ? a : b), times[0] ?? 0n);
  const floor = BigInt(forced.floor ?? (horizon || earliest));
  const bits = forced.bits ?? Math.max(0, ...times.map((time) => bitsOf(time % 1024n)));
  const fields = times.map(
    (time) => ((time / 1024n - floor / 1024n) << BigInt(bits)) + (time % 1024n),
  );
  const bytes = forced.bytes ?? Math.ceil(Math.max(0, ...fields.map(bitsOf)) / 8);
  return [
    ...littleEndian(recent, 2),
    ...littleEndian(sorted.length, 2),
    ((forced.hasHorizon ?? horizon > 0) ? 128 : 0) + 8 * bits + bytes,
    ...littleEndian(floor, 7),
    ...sorted.flatMap(([print]) => littleEndian(print, 4)),
    ...fields.flatMap((field) => littleEndian(field, bytes)),
  ];
}

export function encodeWithTable(stamp, forced) {
  const table = encodeTable(stamp.table, stamp.recent, forced);
  return Uint8Array.from([0xb2, ...referenceEncode(stamp).subarray(1), ...table]);
}

export const textOf = (stamp) => Buffer.from(encodeWithTable(stamp)).toString('base64url');

/** The stamp that these bytes encode, or undefined if they are not the encoding of any. */
export function decodeWithTable(input) {
  const bytes = Buffer.from(input);
  const number = (at, count) =>
    [...bytes.subarray(at, at + count)].reduceRight((sum, byte) => sum * 256n + BigInt(byte), 0n);
  const at = 16 + Math.ceil(((Number(number(2, 2)) + 1) * (bytes[8] & 127)) / 8);
  if (bytes[0] !== 0xb2 || !(bytes.length >= at + 12)) return undefined;
  const filter = referenceDecode([0xb1, ...bytes.subarray(1, at)]);
  const [recent, count] = [bytes.readUInt16LE(at), bytes.readUInt16LE(at + 2)];
  if (!filter || recent < 1 || recent > 1024 || count > recent) return undefined;
  const [width, bits, floor] = [
    bytes[at + 4] & 7,
    BigInt((bytes[at + 4] >> 3) & 15),
    number(at + 5, 7),
  ];
  const horizon = bytes[at + 4] > 127 ? Number(floor) : 0;
  const entries = new Map();
  for (let i = 0; i < count; i++) {
    const field = number(at + 12 + 4 * count + width * i, width);
    const time = (floor / 1024n + (field >> bits)) * 1024n + (field % (1n << bits));
    entries.set(Number(number(at + 12 + 4 * i, 4)), Number(time));
  }
  const stamp = { ...filter, recent, table: { horizon, entries } };
  const times = [...entries.values()];
  const latest = latestIn(stamp.table);
  const valid =
    Number.isSafeInteger(latest) &&
    times.every((time) => time > horizon) &&
    (!stamp.isEvent || times.filter((time) => time === latest).length === 1);
  return valid && bytes.equals(encodeWithTable(stamp)) ? stamp : undefined;
}
