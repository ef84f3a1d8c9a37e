/** A saved clock's bytes. See docs/formats.md. */
import type { Row } from '../../backend/rows.js';
import { malformed } from '../../base/errors.js';
import { MAX_ROTATE_EVERY } from '../filter/rotation.js';
import { History } from '../history/history.js';
import { RowStore, storedBytes } from '../storage/row-store.js';
import { scratch } from '../storage/scratch.js';
import { keepRow } from '../storage/slabs.js';
import { Reader, Writer } from '../../base/bytes.js';
import { readChecksum, writeChecksum } from '../../base/checksum.js';
import { readTag, tagFor } from './fields.js';
import { TAGS } from '../../base/kinds.js';
import { decodeList, DEFAULT_MAX_BYTES, encodeList } from './list.js';
import { bytesToWire, decodeWire, encodeStamp } from './stamp.js';

export interface Snapshot {
  readonly state: Row;
  readonly rotateEvery: number;
  readonly maxAdvance: number;
  readonly maxDrift: number;
  readonly keylessTicks: number;
  readonly history: History | undefined;
}

const KIND = 'saved clock';
/** Histories up to size 1024 never expand by more than this, so they open however long they are. */
const ALLOWED_EXPANSION = { withoutTable: 1024, withTable: 4096 };

function writeLimit(out: Writer, limit: number): void {
  out.flagged(Number(limit !== Infinity), limit === Infinity ? 0 : limit);
}

function writeSection(out: Writer, bytes: Uint8Array): void {
  out.uint32(bytes.length);
  out.bytes(bytes);
}

export function encodeSnapshot(snapshot: Snapshot): Uint8Array {
  const { state, history } = snapshot;
  const out = new Writer();
  out.byte(tagFor(TAGS[KIND], state.shape));
  out.uint32(snapshot.rotateEvery);
  out.uint32(history?.capacity ?? 0);
  writeLimit(out, snapshot.maxAdvance);
  out.flagged(Number(history?.hasDropped ?? false), snapshot.keylessTicks);
  if (state.shape.recent > 0) writeLimit(out, snapshot.maxDrift);
  writeSection(out, encodeStamp(state));
  writeSection(out, encodeList(history?.states() ?? new RowStore()));
  writeSection(out, encodeList(history?.messages() ?? new RowStore()));
  writeChecksum(out);
  return out.written().slice();
}

function readFlaggedInteger(input: Reader, name: string): [flag: boolean, value: number] {
  const flag = input.peek();
  const value = input.flagged();
  if (flag > 1 || !Number.isSafeInteger(value))
    throw malformed(KIND, `its ${name} is out of range`);
  return [flag === 1, value];
}

function readLimit(input: Reader, name: string): number {
  const [limited, limit] = readFlaggedInteger(input, name);
  return limited ? limit : Infinity;
}

/** `bytes` must be the library's own copy. */
export function decodeSnapshot(bytes: Uint8Array, limit: number | undefined): Snapshot {
  const input = new Reader(bytes, KIND);
  const hasTable = readTag(KIND, input.peek());
  const expansion = hasTable ? ALLOWED_EXPANSION.withTable : ALLOWED_EXPANSION.withoutTable;
  const maxBytes = limit ?? Math.max(DEFAULT_MAX_BYTES, bytes.length * expansion);
  input.skip(1);
  readChecksum(input, KIND);
  const rotateEvery = input.uint32();
  if (rotateEvery < 1 || rotateEvery > MAX_ROTATE_EVERY)
    throw malformed(KIND, 'its rotateEvery is out of range');
  const capacity = input.uint32();
  const maxAdvance = readLimit(input, 'maxAdvance');
  const [hasDropped, keylessTicks] = readFlaggedInteger(input, 'count of ticks');
  const maxDrift = hasTable ? readLimit(input, 'maxDrift') : Infinity;
  const state = keepRow(decodeWire(bytesToWire(input.bytes(input.uint32())), scratch()));
  if (hasTable !== state.shape.recent > 0) throw malformed(KIND, 'its stamp is of another version');
  const states = decodeList(input.bytes(input.uint32()), maxBytes);
  const left = maxBytes - storedBytes(states.length, state.shape);
  const messages = decodeList(input.bytes(input.uint32()), Math.max(left, 0));
  input.finish();

  const fault = History.faultIn(state, capacity, states, messages, hasDropped);
  if (fault) throw malformed(KIND, fault);
  return {
    state,
    rotateEvery,
    maxAdvance,
    maxDrift,
    keylessTicks,
    history:
      capacity > 0 ? new History(state.shape, capacity, states, messages, hasDropped) : undefined,
  };
}
