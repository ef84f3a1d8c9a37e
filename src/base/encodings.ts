/** Text as bytes and back. */
import { withBuiltin } from './host.js';

let encoder: InstanceType<typeof TextEncoder> | undefined;

/** Jest's jsdom hides the global class, so Node is asked for its own. */
export function utf8Encoder(): InstanceType<typeof TextEncoder> {
  return (encoder ??= new (withBuiltin('node:util', (util) => util) ?? globalThis).TextEncoder());
}

export function utf8(text: string): Uint8Array {
  return utf8Encoder().encode(text);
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
