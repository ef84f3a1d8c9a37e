/** What both versions of a context have in common. */
import type { Reader, Writer } from '../../base/bytes.js';
import { malformed } from '../../base/errors.js';
import { MAX_TIME } from '../dots.js';
import { MAX_RECENT, MAX_SIBLINGS, oldestFirst, type Sibling } from '../state.js';

export const KIND = 'record context';

export function within(value: number, min: number, max: number, name: string): number {
  if (value >= min && value <= max) return value;
  throw malformed(KIND, `it has ${value} for ${name}, outside ${min} to ${max}`);
}

/** The length of a list, which is checked before anything is allocated for it. */
export function readCount(input: Reader, min: number, max: number, things: string): number {
  const count = within(input.varint(), min, max, `the number of ${things}`);
  if (count > input.remaining) throw malformed(KIND, `it has no room for ${count} ${things}`);
  return count;
}

export function writeSiblings(out: Writer, siblings: readonly Sibling<unknown>[]): void {
  out.varint(siblings.length);
  for (const { lineage, time, wall, recent } of siblings) {
    out.uint48(lineage);
    out.wide(time);
    out.float64(wall);
    out.varint(recent);
  }
}

/** @param afterEach Reads whatever follows a sibling in this version. */
export function readSiblings(
  input: Reader,
  afterEach?: (sibling: Sibling<undefined>) => void,
): Sibling<undefined>[] {
  const count = readCount(input, 1, MAX_SIBLINGS, 'siblings');
  const siblings: Sibling<undefined>[] = [];
  for (let i = 0; i < count; i++) {
    siblings.push({
      lineage: input.uint48(),
      time: within(input.wide(), 1, MAX_TIME, 'a time'),
      wall: within(input.float64(), -Number.MAX_VALUE, Number.MAX_VALUE, 'a wall time') + 0,
      recent: within(input.varint(), 1, MAX_RECENT, 'recent'),
      value: undefined,
    });
    if (i > 0 && oldestFirst(siblings[i - 1], siblings[i]) >= 0)
      throw malformed(KIND, 'its siblings are out of order');
    afterEach?.(siblings[i]);
  }
  return siblings;
}
