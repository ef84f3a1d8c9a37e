/** Text as bytes and back. Some test environments, such as Jest's jsdom, have no TextEncoder. */

interface Encoder {
  encode(text: string): Uint8Array;
  encodeInto(text: string, target: Uint8Array): { read: number; written: number };
}

/** Both encoders take a lone surrogate as U+FFFD, as TextEncoder does. */
const plainEncoder: Encoder = {
  encode(text) {
    const bytes: number[] = [];
    for (const character of text) {
      const point = character.codePointAt(0) as number;
      const code = point >> 11 === 0xd800 >> 11 ? 0xfffd : point;
      const more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
      bytes.push([0, 0xc0, 0xe0, 0xf0][more] | (code >> (6 * more)));
      for (let i = more - 1; i >= 0; i--) bytes.push(0x80 | ((code >> (6 * i)) & 63));
    }
    return Uint8Array.from(bytes);
  },
  encodeInto(text, target) {
    const bytes = this.encode(text);
    if (bytes.length > target.length) return { read: 0, written: 0 };
    target.set(bytes);
    return { read: text.length, written: bytes.length };
  },
};

export const encoder: Encoder =
  typeof TextEncoder === 'function' ? /* @__PURE__ */ new TextEncoder() : plainEncoder;

export function utf8(text: string): Uint8Array {
  return encoder.encode(text);
}

/** One character for each byte. */
export function latin1(bytes: Uint8Array): string {
  if (bytes.length === 0) return '';
  if (typeof Buffer === 'function') return Buffer.from(bytes).toString('latin1');
  // Each byte is an argument, and the stack has room for only so many.
  const most = 4096;
  let text = '';
  for (let at = 0; at < bytes.length; at += most) {
    text += Reflect.apply(String.fromCharCode, undefined, bytes.subarray(at, at + most)) as string;
  }
  return text;
}
