/** A stamp's table, read from its bytes as docs/formats.md lays them out. The API does not show it. */
import { MAX_RECENT, MAX_SIZE } from '../../backend/rows.js';
import type { Stamp } from '../../index.js';

/** It is filled again for each stamp, since a log has millions. */
export class StampTable {
  count = 0;
  /** Each node's `murmur3(nodeId, seed)`, as a signed word, and the time of its latest event in ms. */
  readonly prints = new Int32Array(MAX_RECENT);
  readonly times = new Float64Array(MAX_RECENT);
  /** The fingerprint with the latest time, which for an event is its own. */
  author = 0;
  /** With room to read the last field as eight bytes. */
  readonly #bytes = new Uint8Array(2 * MAX_SIZE + 12 * MAX_RECENT);
  readonly #view = new DataView(this.#bytes.buffer);

  read(stamp: Stamp): this {
    this.count = 0;
    if (stamp.recent === 0) return this;
    stamp.encodeInto(this.#bytes);
    const view = this.#view;
    const at = 16 + Math.ceil((stamp.size * (view.getUint8(8) & 0x7f)) / 8);
    const count = (this.count = view.getUint16(at + 2, true));
    const width = view.getUint8(at + 4) & 7;
    const fractionBits = (view.getUint8(at + 4) >> 3) & 15;
    const floorMs = view.getUint32(at + 8, true) * 2 ** 14 + (view.getUint32(at + 4, true) >>> 18);
    const lowMask = width < 4 ? (1 << (8 * width)) - 1 : -1;
    const highMask = width > 4 ? (1 << (8 * (width - 4))) - 1 : 0;
    for (let i = 0, latest = 0, field = at + 12 + 4 * count; i < count; i++, field += width) {
      const low = view.getInt32(field, true) & lowMask;
      const high = view.getInt32(field + 4, true) & highMask;
      const whole = (high * 2 ** 32) / (1 << fractionBits) + (low >>> fractionBits);
      this.prints[i] = view.getInt32(at + 12 + 4 * i, true);
      this.times[i] = floorMs + whole + (low & ((1 << fractionBits) - 1)) / 1024;
      if (this.times[i] <= latest) continue;
      latest = this.times[i];
      this.author = this.prints[i];
    }
    return this;
  }
}
