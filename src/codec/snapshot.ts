/** A saved clock's bytes. See docs/formats.md. */
import type { Row } from '../backend/rows.js';
import { BloomClockError, malformed } from '../errors.js';
import { MAX_ROTATE_EVERY } from '../filter/rotation.js';
import { History } from '../history/history.js';
import { RowStore, storedBytes } from '../storage/row-store.js';
import { scratch } from '../storage/scratch.js';
import { keepRow } from '../storage/slabs.js';
import { Reader, Writer } from './bytes.js';
import { crc32 } from './crc32.js';
import { TAGS, wrongTag } from './fields.js';
import { decodeList, DEFAULT_MAX_BYTES, encodeList } from './list.js';
import { bytesToWire, decodeWire, encodeStamp } from './stamp.js';

export interface Snapshot {
  readonly state: Row;
  readonly rotateEvery: number;
  readonly maxAdvance: number;
  readonly keylessTicks: number;
  readonly history: History | undefined;
}

const KIND = 'saved clock';
const CHECKSUM_BYTES = 4;
/** Histories up to size 1024 never expand by more than this, so they open however long they are. */
const ALLOWED_EXPANSION = 1024;

function writeSection(out: Writer, bytes: Uint8Array): void {
  out.uint32(bytes.length);
  out.bytes(bytes);
}

export function encodeSnapshot(snapshot: Snapshot): Uint8Array {
  const { state, maxAdvance, history } = snapshot;
  const limited = maxAdvance !== Infinity;
  const out = new Writer();
  out.byte(TAGS[KIND]);
  out.uint32(snapshot.rotateEvery);
  out.uint32(history?.capacity ?? 0);
  out.flagged(Number(limited), limited ? maxAdvance : 0);
  out.flagged(Number(history?.hasDropped ?? false), snapshot.keylessTicks);
  writeSection(out, encodeStamp(state));
  writeSection(out, encodeList(history?.states() ?? new RowStore()));
  writeSection(out, encodeList(history?.messages() ?? new RowStore()));
  out.uint32(crc32(out.written()));
  return out.written().slice();
}

function readFlaggedInteger(input: Reader, name: string): [flag: boolean, value: number] {
  const flag = input.peek();
  const value = input.flagged();
  if (flag > 1 || !Number.isSafeInteger(value))
    throw malformed(KIND, `its ${name} is out of range`);
  return [flag === 1, value];
}

/** A reader for what lies between the tag and the checksum. */
function openChecked(bytes: Uint8Array): Reader {
  const whole = new Reader(bytes, KIND);
  if (whole.peek() !== TAGS[KIND]) throw wrongTag(KIND, whole.peek());
  const body = whole.bytes(Math.max(1, bytes.length - CHECKSUM_BYTES));
  if (whole.uint32() !== crc32(body)) {
    const message = 'This saved clock does not match its checksum: it was cut short or changed';
    throw new BloomClockError('CHECKSUM_MISMATCH', message);
  }
  const input = new Reader(body, KIND);
  input.skip(1);
  return input;
}

/** `bytes` must be the library's own copy. */
export function decodeSnapshot(
  bytes: Uint8Array,
  maxBytes: number = Math.max(DEFAULT_MAX_BYTES, bytes.length * ALLOWED_EXPANSION),
): Snapshot {
  const input = openChecked(bytes);
  const rotateEvery = input.uint32();
  if (rotateEvery < 1 || rotateEvery > MAX_ROTATE_EVERY)
    throw malformed(KIND, 'its rotateEvery is out of range');
  const capacity = input.uint32();
  const [limited, maxAdvance] = readFlaggedInteger(input, 'maxAdvance');
  const [hasDropped, keylessTicks] = readFlaggedInteger(input, 'count of ticks');
  const state = keepRow(decodeWire(bytesToWire(input.bytes(input.uint32())), scratch));
  const states = decodeList(input.bytes(input.uint32()), maxBytes);
  const left = maxBytes - storedBytes(states.length, state.shape.size);
  const messages = decodeList(input.bytes(input.uint32()), Math.max(left, 0));
  input.finish();

  const fault = History.faultIn(state, capacity, states, messages, hasDropped);
  if (fault) throw malformed(KIND, fault);
  return {
    state,
    rotateEvery,
    maxAdvance: limited ? maxAdvance : Infinity,
    keylessTicks,
    history:
      capacity > 0 ? new History(state.shape, capacity, states, messages, hasDropped) : undefined,
  };
}
