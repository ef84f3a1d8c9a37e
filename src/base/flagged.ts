/** A byte of flags and then a safe integer in seven bytes: a field that every format uses. */

export function writeFlagged(view: DataView, at: number, flags: number, value: number): void {
  view.setInt32(at, flags | (value << 8), true);
  view.setUint32(at + 4, value / 2 ** 24, true);
}

/** The integer that follows the flags byte at `at`. It may be past the safe integers. */
export function readFlagged(view: DataView, at: number): number {
  return view.getUint32(at + 4, true) * 2 ** 24 + (view.getInt32(at, true) >>> 8);
}
