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
import { TAGS, wrongTag } from '../../base/kinds.js';
import { decodeRows, DEFAULT_MAX_BYTES, encodeList } from './list.js';
import { bytesToWire, decodeWire, encodeStamp } from './stamp.js';

export interface Snapshot {
  readonly state: Row;
  readonly rotateEvery: number;
  readonly maxAdvance: number;
  /** The option, which is `undefined` for the default. */
  readonly maxDrift: number | undefined;
  readonly hasSecret: boolean;
  readonly keylessTicks: number;
  readonly history: History | undefined;
}

const KIND = 'saved clock';
const VERSION = 3;
/** Histories up to size 1024 never expand by more than this, so they open however long they are. */
const ALLOWED_EXPANSION = { withoutTable: 1024, withTable: 4096 };

/** What the byte before a limit says. */
const [DEFAULT, GIVEN, NO_LIMIT] = [0, 1, 2];

function writeLimit(out: Writer, limit: number | undefined): void {
  if (limit === undefined) out.flagged(DEFAULT, 0);
  else if (limit === Infinity) out.flagged(NO_LIMIT, 0);
  else out.flagged(GIVEN, limit);
}

function writeSection(out: Writer, bytes: Uint8Array): void {
  out.uint32(bytes.length);
  out.bytes(bytes);
}

export function encodeSnapshot(snapshot: Snapshot): Uint8Array {
  const { state, history, maxAdvance } = snapshot;
  const out = new Writer();
  out.byte(TAGS[KIND] + VERSION - 1);
  out.uint32(snapshot.rotateEvery);
  out.uint32(history?.capacity ?? 0);
  writeLimit(out, maxAdvance === Infinity ? undefined : maxAdvance);
  out.flagged(Number(history?.hasDropped ?? false), snapshot.keylessTicks);
  writeLimit(out, snapshot.maxDrift);
  out.byte(Number(snapshot.hasSecret));
  writeSection(out, encodeStamp(state));
  writeSection(out, encodeList(history?.states() ?? new RowStore()));
  writeSection(out, encodeList(history?.messages() ?? new RowStore()));
  writeChecksum(out);
  return out.written().slice();
}

function readFlagged(input: Reader, name: string, most: number): [flag: number, value: number] {
  const flag = input.peek();
  const value = input.flagged();
  if (flag > most || !Number.isSafeInteger(value))
    throw malformed(KIND, `its ${name} is out of range`);
  return [flag, value];
}

function readLimit(input: Reader, name: string, most: number): number | undefined {
  const [flag, limit] = readFlagged(input, name, most);
  return [undefined, limit, Infinity][flag];
}

function readHasSecret(input: Reader): boolean {
  const [byte] = input.bytes(1);
  if (byte > 1) throw malformed(KIND, 'its flag for a secret is out of range');
  return byte === 1;
}

/** `bytes` must be the library's own copy. */
export function decodeSnapshot(bytes: Uint8Array, limit: number | undefined): Snapshot {
  const input = new Reader(bytes, KIND);
  const [tag] = input.bytes(1);
  const version = tag - TAGS[KIND] + 1;
  if (version < 1 || version > VERSION) throw wrongTag(KIND, tag);
  readChecksum(input, KIND);
  const rotateEvery = input.uint32();
  if (rotateEvery < 1 || rotateEvery > MAX_ROTATE_EVERY)
    throw malformed(KIND, 'its rotateEvery is out of range');
  const capacity = input.uint32();
  const maxAdvance = readLimit(input, 'maxAdvance', GIVEN) ?? Infinity;
  const [dropped, keylessTicks] = readFlagged(input, 'count of ticks', 1);
  const hasDropped = dropped === 1;
  const maxDrift =
    version > 1 ? readLimit(input, 'maxDrift', version > 2 ? NO_LIMIT : GIVEN) : undefined;
  const hasSecret = version > 2 && readHasSecret(input);
  const state = keepRow(decodeWire(bytesToWire(input.bytes(input.uint32())), scratch()));
  const hasTable = state.shape.recent > 0;
  if (version < 3 && hasTable !== (version === 2))
    throw malformed(KIND, 'its stamp is of another version');
  if (!hasTable && Number.isFinite(maxDrift))
    throw malformed(KIND, 'it has a maxDrift but no table');
  const expansion = hasTable ? ALLOWED_EXPANSION.withTable : ALLOWED_EXPANSION.withoutTable;
  const maxBytes = limit ?? Math.max(DEFAULT_MAX_BYTES, bytes.length * expansion);
  const states = decodeRows(input.bytes(input.uint32()), maxBytes);
  const left = maxBytes - storedBytes(states.length, state.shape);
  const messages = decodeRows(input.bytes(input.uint32()), Math.max(left, 0));
  input.finish();

  const fault = History.faultIn(state, capacity, states, messages, hasDropped);
  if (fault) throw malformed(KIND, fault);
  return {
    state,
    rotateEvery,
    maxAdvance,
    maxDrift,
    hasSecret,
    keylessTicks,
    history:
      capacity > 0 ? new History(state.shape, capacity, states, messages, hasDropped) : undefined,
  };
}
