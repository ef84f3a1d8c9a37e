/**
 * The body of a context of format version 2: its siblings, then its table. An entry's `at` is stored
 * as the gap down from the entry before it. Its time is nearly always `at` minus one, and is stored
 * only if the gap's lowest bit says otherwise.
 */
import type { Reader, Writer } from '../../base/bytes.js';
import { malformed } from '../../base/errors.js';
import { latestTime, MAX_TIME } from '../dots.js';
import { type Entry, MAX_ENTRIES, type State } from '../state.js';
import { KIND, readCount, readSiblings, within, writeSiblings } from './fields.js';

/** Modulo 2^48, since a time is above its `at` once a forged context has made time start again. */
function minus(a: number, b: number): number {
  return a >= b ? a - b : a - b + (MAX_TIME + 1);
}

/**
 * Nearly every entry is short: its time is not stored, and its gap fits one byte. A stretch of those is
 * handled without a call or a check for each field, which a write needs to meet its speed target.
 */
const SHORT_BYTES = 7;
const SHORT_GAPS = 64;

/** Writes the short entries from `table[from]` on, and returns the index of the first that is not short. */
function writeShort(out: Writer, table: readonly Entry[], from: number): number {
  let offset = out.extend(SHORT_BYTES * (table.length - from));
  const { view } = out;
  let i = from;
  for (; i < table.length; i++, offset += SHORT_BYTES) {
    const { lineage, time, at } = table[i];
    const gap = table[i - 1].at - at;
    if (time !== at - 1 || gap >= SHORT_GAPS) break;
    view.setInt32(offset, lineage | 0, true);
    view.setUint16(offset + 4, (lineage / 2 ** 32) | 0, true);
    view.setUint8(offset + 6, 2 * gap);
  }
  out.length = offset;
  return i;
}

/** The same for reading. It also stops at a tie or a fault, and leaves those to the full checks. */
function readShort(input: Reader, table: Entry[], from: number): number {
  const { view } = input;
  const end = Math.min(table.length, from + Math.floor(input.remaining / SHORT_BYTES));
  let i = from;
  for (let offset = input.skip(0), { at } = table[i - 1]; i < end; i++, offset += SHORT_BYTES) {
    const gapAndFlag = view.getUint8(offset + 6);
    at -= gapAndFlag >> 1;
    if (gapAndFlag === 0 || gapAndFlag >= 2 * SHORT_GAPS || gapAndFlag & 1 || at < 2) break;
    const lineage = view.getUint16(offset + 4, true) * 2 ** 32 + view.getUint32(offset, true);
    table[i] = { lineage, time: at - 1, at };
  }
  input.skip(SHORT_BYTES * (i - from));
  return i;
}

/** The table must be trimmed, so that no `at` is past the latest sibling's time. */
export function writeVersion2(out: Writer, { siblings, table }: State<unknown>): void {
  writeSiblings(out, siblings);
  out.varint(table.length);
  for (let i = 0; i < table.length; i = writeShort(out, table, i + 1)) {
    const { lineage, time, at } = table[i];
    const gap = (i === 0 ? latestTime(siblings) : table[i - 1].at) - at;
    const flag = time === at - 1 ? 0 : 1;
    out.uint48(lineage);
    out.wide(2 * gap + flag);
    if (flag) out.wide(minus(at, time));
  }
}

export function readVersion2(input: Reader): State<undefined> {
  const siblings = readSiblings(input);
  const table = new Array<Entry>(readCount(input, 0, MAX_ENTRIES, 'entries'));
  for (let i = 0; i < table.length; i = readShort(input, table, i + 1)) {
    const lineage = input.uint48();
    const gapAndFlag = input.wide();
    const flag = gapAndFlag & 1;
    const gap = (gapAndFlag - flag) / 2;
    if (i > 0 && gap === 0 && lineage <= table[i - 1].lineage)
      throw malformed(KIND, 'its lineages are out of order');
    const previous = i === 0 ? latestTime(siblings) : table[i - 1].at;
    const at = within(previous - gap, 0, MAX_TIME, 'a time');
    const time = flag ? minus(at, within(input.wide(), 0, MAX_TIME, 'a time')) : at - 1;
    table[i] = { lineage, time: within(time, 1, MAX_TIME, 'a time'), at };
  }
  return { siblings, table };
}
