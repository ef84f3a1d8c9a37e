/** Several stamps as one: the values of a header, or the stamps of a long link. See docs/formats.md. */
import { kernels } from '../../backend/engine.js';
import type { Wired } from '../../backend/lease.js';
import type { Row, Shape } from '../../backend/rows.js';
import { checkCompatible, sameShape } from '../shape.js';
import { scratch, spare } from '../storage/scratch.js';
import { assignRow, keepRow } from '../storage/slabs.js';
import { isLink } from '../table/link-table.js';
import { confirms, entryCountOf } from '../table/queries.js';
import { differenceOf } from '../table/sort-order.js';
import { bytesToWire, decodeWire } from './stamp.js';
import { textToWire } from './text.js';

type Encoded = string | Uint8Array;

/** A link has at most one stamp for each channel. A sender must not make a reader keep many more. */
const MOST_LINKS = 512;

/** Whether the value is the texts of stamps, joined by commas. */
export function isSeveral(value: unknown): value is string {
  return typeof value === 'string' && value[0] === 's' && value.includes(',');
}

export const partsOf = (text: string): string[] => text.split(',');

export function encodedToWire(stamp: Encoded): Wired {
  return typeof stamp === 'string' ? textToWire(stamp) : bytesToWire(stamp);
}

const decoded = (stamp: Encoded): Row => decodeWire(encodedToWire(stamp), scratch());

/**
 * The event that stands for all the stamps, if there is one, and otherwise their merge. It works in
 * scratch rows, so that many short stamps which claim a large size allocate nothing.
 */
export function combine(stamps: readonly Encoded[]): Row {
  const merged = assignRow(spare(), decoded(stamps[0]));
  for (const stamp of stamps.slice(1)) {
    const row = decoded(stamp);
    checkCompatible(merged.shape, row.shape);
    kernels.join(merged, merged, row);
  }
  merged.isEvent = false;
  for (const stamp of stamps) {
    const row = decoded(stamp);
    if (!row.isEvent || differenceOf(row, merged) !== 0) continue;
    // An event also seems to cover any unrelated stamp below its horizon. Returning the event would
    // vouch for that stamp, so its table must confirm them all. A link has no past to vouch for.
    const event = keepRow(row);
    const isCovered = (other: Row): boolean => isLink(other) || confirms(other, event);
    return event.shape.recent === 0 || stamps.every((each) => isCovered(decoded(each)))
      ? event
      : merged;
  }
  return merged;
}

/** The stamps that are links of this shape, and list some message. */
export function linksAmong(stamps: readonly Encoded[], shape: Shape): Row[] {
  const links: Row[] = [];
  for (const stamp of stamps) {
    const row = decoded(stamp);
    if (sameShape(row.shape, shape) && isLink(row) && entryCountOf(row) > 0)
      links.push(keepRow(row));
    if (links.length === MOST_LINKS) break;
  }
  return links;
}
