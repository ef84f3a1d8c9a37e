import { type BloomClockError, malformed, quote } from './errors.js';
import type { Kind } from './kinds.js';

/** The error for the first character that is not base64url, if there is one. */
export function notBase64url(text: string, kind: Kind): BloomClockError | undefined {
  const at = text.search(/[^\w-]/);
  if (at < 0) return undefined;
  return malformed(kind, `character ${at + 1}, ${quote(text[at])}, is not unpadded base64url`);
}
