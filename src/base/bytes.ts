/** Sequential writing and reading, for the formats of open-ended length. */
import { readFlagged, writeFlagged } from './flagged.js';
import { malformed } from './errors.js';
import type { Kind } from './kinds.js';

/** Most varints hold a cell index or a change of offset, which three bytes cover. */
const MAX_VARINT_BITS = 21;

export class Writer {
  length = 0;
  #bytes: Uint8Array;
  #view: DataView;

  /** @param bytes What to fill first. They are all of their buffer. */
  constructor(bytes: Uint8Array = new Uint8Array(64)) {
    this.#bytes = bytes;
    this.#view = new DataView(bytes.buffer);
  }

  get view(): DataView {
    return this.#view;
  }

  /** Adds `count` bytes and returns where they begin. */
  extend(count: number): number {
    const at = this.length;
    if (at + count > this.#bytes.length) this.#grow(at + count);
    this.length = at + count;
    return at;
  }

  #grow(needed: number): void {
    const larger = new Uint8Array(Math.max(needed, this.#bytes.length * 2));
    larger.set(this.#bytes);
    this.#bytes = larger;
    this.#view = new DataView(larger.buffer);
  }

  byte(value: number): void {
    const at = this.extend(1);
    this.#bytes[at] = value;
  }

  uint16(value: number): void {
    const at = this.extend(2);
    this.#view.setUint16(at, value, true);
  }

  uint32(value: number): void {
    const at = this.extend(4);
    this.#view.setUint32(at, value, true);
  }

  uint48(value: number): void {
    const at = this.extend(6);
    this.#view.setInt32(at, value | 0, true);
    this.#view.setUint16(at + 4, (value / 2 ** 32) | 0, true);
  }

  float64(value: number): void {
    const at = this.extend(8);
    this.#view.setFloat64(at, value, true);
  }

  flagged(flags: number, value: number): void {
    const at = this.extend(8);
    writeFlagged(this.#view, at, flags, value);
  }

  varint(value: number): void {
    for (; value >= 0x80; value >>>= 7) this.byte(value | 0x80);
    this.byte(value);
  }

  signed(value: number): void {
    this.varint((value << 1) ^ (value >> 31));
  }

  /** A varint of any safe integer. */
  wide(value: number): void {
    for (; value >= 0x80; value = Math.floor(value / 0x80)) this.byte(value | 0x80);
    this.byte(value);
  }

  bytes(source: Uint8Array): void {
    const at = this.extend(source.length);
    this.#bytes.set(source, at);
  }

  /** A view of what was written. It is valid until the next write. */
  written(): Uint8Array {
    return this.#bytes.subarray(0, this.length);
  }
}

export class Reader {
  readonly view: DataView;
  readonly #bytes: Uint8Array;
  readonly #kind: Kind;
  #at = 0;
  #end: number;

  constructor(
    bytes: Uint8Array,
    kind: Kind,
    readonly length = bytes.length,
    view: DataView = new DataView(bytes.buffer, bytes.byteOffset, length),
  ) {
    this.view = view;
    this.#bytes = bytes;
    this.#kind = kind;
    this.#end = length;
  }

  get remaining(): number {
    return this.#end - this.#at;
  }

  /** Passes `count` bytes and returns where they begin. */
  skip(count: number): number {
    const at = this.#at;
    if (count > this.#end - at) throw this.#cutShort();
    this.#at = at + count;
    return at;
  }

  /** Ends the input `count` bytes sooner, and returns where that is. */
  leaveOut(count: number): number {
    if (count > this.remaining) throw this.#cutShort();
    return (this.#end -= count);
  }

  #cutShort(): Error {
    return malformed(this.#kind, `it is cut short at ${this.length} bytes`);
  }

  peek(): number {
    const at = this.skip(1);
    this.#at = at;
    return this.#bytes[at];
  }

  uint32(): number {
    return this.view.getUint32(this.skip(4), true);
  }

  uint48(): number {
    const at = this.skip(6);
    return this.view.getUint16(at + 4, true) * 2 ** 32 + this.view.getUint32(at, true);
  }

  float64(): number {
    return this.view.getFloat64(this.skip(8), true);
  }

  /** Passes a flags byte and returns the integer after it. */
  flagged(): number {
    return readFlagged(this.view, this.skip(8));
  }

  varint(): number {
    for (let value = 0, shift = 0; shift < MAX_VARINT_BITS; shift += 7) {
      const byte = this.#bytes[this.skip(1)];
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80) return value;
    }
    throw malformed(this.#kind, `the number before byte ${this.#at} is too long`);
  }

  signed(): number {
    const value = this.varint();
    return (value >>> 1) ^ -(value & 1);
  }

  wide(): number {
    const first = this.#bytes[this.skip(1)];
    return first < 0x80 ? first : this.#restOfWide(first & 0x7f);
  }

  #restOfWide(value: number): number {
    for (let scale = 0x80; scale < 2 ** 56; scale *= 0x80) {
      const byte = this.#bytes[this.skip(1)];
      value += (byte & 0x7f) * scale;
      if (byte < 0x80 && Number.isSafeInteger(value)) return value;
      if (byte < 0x80) break;
    }
    throw malformed(this.#kind, `the number before byte ${this.#at} is too long`);
  }

  bytes(count: number): Uint8Array {
    const at = this.skip(count);
    return this.#bytes.subarray(at, at + count);
  }

  finish(): void {
    if (this.remaining > 0) throw malformed(this.#kind, `${this.remaining} bytes follow its end`);
  }
}
