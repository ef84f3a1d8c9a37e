/** The first byte of each format: its kind in the high four bits, its version in the low four. */
import { BloomClockError, malformed } from './errors.js';

/** These are the bytes of version 1. Each later version is one more. */
export const TAGS = {
  stamp: 0xb1,
  'stamp list': 0xc1,
  'saved clock': 0xd1,
  'record context': 0xe1,
} as const;
export type Kind = keyof typeof TAGS;

export function kindOf(tag: number): Kind | undefined {
  return (Object.keys(TAGS) as Kind[]).find((each) => TAGS[each] >> 4 === tag >> 4);
}

export function wrongTag(kind: Kind, tag: number): BloomClockError {
  const found = kindOf(tag);
  if (found === kind) {
    const known = kind === 'saved clock' ? '1 to 3' : '1 and 2';
    const message = `This ${kind} has format version ${tag & 15}; this release reads versions ${known}`;
    return new BloomClockError('UNSUPPORTED_VERSION', message);
  }
  const hex = tag.toString(16).padStart(2, '0');
  return malformed(
    kind,
    found ? `it begins like a ${found}` : `no ${kind} begins with the byte 0x${hex}`,
  );
}
