/**
 * Scratch memory that the library and its backend both read and write; cpp/workspace.h has the
 * same layout. Users' bytes are copied through here, so C++ never holds a pointer to memory that a
 * user can detach, resize or change from another thread.
 *
 * lease.ts says who may use it, and for how long a value here is valid.
 */
import { lend } from './lease.js';
import { CACHE_LINE_BYTES, MAX_HASHES, MAX_RECENT, MAX_SIZE } from './rows.js';

/** The most rows or keys in one batch call. */
export const CHUNK = 4096;
export const KEY_BYTES = 256 * 1024;
/** Where packed cells begin in {@link wire}, leaving room for a stamp's header. */
export const HEADER_BYTES = 16;
export const CONTROL_BYTES = 256;

export const TABLE_HEADER_BYTES = 12;

/** An entry takes at most 11 bytes: 32 bits for its fingerprint, and 53 for its time. */
export function maxTableBytes(recent: number): number {
  return TABLE_HEADER_BYTES + 11 * recent;
}

/** The most bytes that a stamp of this shape takes. */
export function maxStampBytes(size: number, recent: number): number {
  return HEADER_BYTES + 2 * size + (recent === 0 ? 0 : maxTableBytes(recent));
}

export const MAX_STAMP_BYTES = maxStampBytes(MAX_SIZE, MAX_RECENT);

const SLACK = 64;
const KEY_ENDS_AT = CONTROL_BYTES + MAX_HASHES * 4;
const PICKS_AT = KEY_ENDS_AT + CHUNK * 4;
const ORDERS_AT = PICKS_AT + CHUNK * MAX_HASHES * 2;
const WIRE_AT = ORDERS_AT + CHUNK;
const KEYS_AT = WIRE_AT + Math.ceil(MAX_STAMP_BYTES / CACHE_LINE_BYTES) * CACHE_LINE_BYTES + SLACK;

export const workspace = new ArrayBuffer(KEYS_AT + KEY_BYTES + SLACK);
export const keyHashes = new Uint32Array(workspace, CONTROL_BYTES, MAX_HASHES);
export const keyEnds = new Uint32Array(workspace, KEY_ENDS_AT, CHUNK);
/** Cell indexes: those that keys hashed to, or those in which two rows differ. */
export const picks = new Uint16Array(workspace, PICKS_AT, CHUNK * MAX_HASHES);
export const orders = new Uint8Array(workspace, ORDERS_AT, CHUNK);
export const wire = new Uint8Array(workspace, WIRE_AT, KEYS_AT - WIRE_AT);
export const wireView = new DataView(workspace, WIRE_AT, KEYS_AT - WIRE_AT);
export const keys = new Uint8Array(workspace, KEYS_AT, KEY_BYTES);
export const keysView = new DataView(workspace, KEYS_AT, KEY_BYTES);

/**
 * Code outside this folder reaches `picks` through this function, either to write there or to read
 * a kernel's result.
 */
export function holdPicks(): Uint16Array {
  return lend('picks', picks);
}

/** Copies packed bytes into the wire, which ends any lease of it. */
export function putOnWire(bytes: Uint8Array, at: number): void {
  lend('wire', wire).set(bytes, at);
}
