/** The wire to and from base64url. */
import { fromBase64url, HAS_BUFFER, toBase64url } from '../base64url.js';
import { NOT_TEXT } from '../kernels.js';
import { wire } from '../workspace.js';

/** With this, neither direction allocates any bytes. */
const wireBuffer = HAS_BUFFER ? Buffer.from(wire.buffer, wire.byteOffset, wire.length) : undefined;

export function toText(length: number): string {
  return wireBuffer?.toString('base64url', 0, length) ?? toBase64url(wire.subarray(0, length));
}

export function fromText(text: string): number {
  if (wireBuffer) {
    const length = wireBuffer.write(text, 'base64url');
    return toText(length) === text ? length : NOT_TEXT;
  }
  const bytes = fromBase64url(text);
  if (bytes) wire.set(bytes);
  return bytes?.length ?? NOT_TEXT;
}
