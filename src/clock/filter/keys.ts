/** From event ids to hashes and cells. */
import { utf8, utf8Encoder } from '../../base/encodings.js';
import { kernels } from '../../backend/engine.js';
import { hashSpan, scaleHashes } from '../../backend/js/hashing.js';
import type { Shape } from '../../backend/rows.js';
import {
  holdPicks,
  KEY_BYTES,
  keyEnds,
  keyHashes,
  keys,
  keysView,
} from '../../backend/workspace.js';
import { checkInteger, isBytes, lengthOf, MAX_UINT32 } from '../../base/arguments.js';
import { wrongType } from '../../base/errors.js';

/** What names an event. Strings hash as UTF-8. */
export type EventId = string | Uint8Array;

/** Up to this length, a loop copies ASCII faster than a call to the encoder. */
const SHORT_TEXT = 20;
/**
 * With fewer seeds than this, JavaScript hashes one key at least as fast as a call into C++ does.
 */
const MIN_LANE_SEEDS = 5;
const TOO_LONG = -1;

export function isEventId(value: unknown): value is EventId {
  return typeof value === 'string' || isBytes(value);
}

export function notEventId(name: string, value: unknown): TypeError {
  return wrongType(name, 'a string or a Uint8Array', value);
}

function stageText(text: string, at: number): number {
  const { length } = text;
  if (at + length > KEY_BYTES) return TOO_LONG;
  if (length <= SHORT_TEXT) {
    let all = 0;
    for (let i = 0; i < length; i++) all |= keys[at + i] = text.charCodeAt(i);
    if (all < 0x80) return at + length;
  }
  const { read, written } = utf8Encoder().encodeInto(text, at === 0 ? keys : keys.subarray(at));
  return read === length ? at + written : TOO_LONG;
}

/** Writes a key into the workspace at `at`, and returns where it ends. */
function stage(key: EventId, at: number): number {
  if (typeof key === 'string') return stageText(key, at);
  const length = lengthOf(key);
  if (at + length > KEY_BYTES) return TOO_LONG;
  if (length > 0) keys.set(key, at);
  return at + length;
}

function hashKey(key: EventId, seed: number, count: number): void {
  const length = stage(key, 0);
  if (length === TOO_LONG) {
    const bytes = typeof key === 'string' ? utf8(key) : new Uint8Array(key);
    hashSpan(new DataView(bytes.buffer, bytes.byteOffset), 0, bytes.length, seed, count);
  } else if (count < MIN_LANE_SEEDS) {
    hashSpan(keysView, 0, length, seed, count);
  } else {
    kernels.hashKey(length, seed, count);
  }
}

/** Writes an event's cells at the start of `picks`, and returns that. */
export function pickOne(event: unknown, shape: Shape): Uint16Array {
  const out = holdPicks();
  if (!isEventId(event)) throw notEventId('event', event);
  hashKey(event, shape.seed, shape.hashes);
  scaleHashes(shape, out, 0);
  return out;
}

/** Stages a stretch of ASCII ids with one call to the encoder. Returns how many, or 0. */
function stageAscii(events: readonly EventId[], from: number, most: number): number {
  let joined = '';
  let count = 0;
  for (; count < most; count++) {
    const event = events[from + count];
    if (typeof event !== 'string') return 0;
    if (joined.length + event.length > KEY_BYTES) break;
    joined += event;
    keyEnds[count] = joined.length;
  }
  return stageText(joined, 0) === joined.length ? count : 0;
}

function stageEach(events: readonly EventId[], from: number, most: number): number {
  let count = 0;
  for (let end = 0; count < most; keyEnds[count++] = end) {
    end = stage(events[from + count], end);
    if (end === TOO_LONG) break;
  }
  return count;
}

/** Puts in `picks` the cells of at least one and at most `most` events, and returns how many. */
export function pickMany(
  events: readonly EventId[],
  from: number,
  most: number,
  shape: Shape,
): number {
  const count = stageAscii(events, from, most) || stageEach(events, from, most);
  if (count > 0) kernels.pickCells(count, shape);
  else pickOne(events[from], shape);
  return Math.max(count, 1);
}

/**
 * MurmurHash3_x86_32 as an unsigned integer. It is not a cryptographic hash.
 *
 * @throws TypeError or RangeError for data that is no string or bytes, or a seed that is no uint32.
 * @example murmur3('test') // 0xba6bd213
 */
export function murmur3(data: EventId, seed = 0): number {
  if (!isEventId(data)) throw notEventId('data', data);
  hashKey(data, checkInteger('seed', seed, 0, MAX_UINT32), 1);
  return keyHashes[0];
}
