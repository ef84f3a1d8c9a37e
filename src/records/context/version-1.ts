/** Opens a context of format version 1, in which each sibling lists the dots that it replaced. */
import type { Reader } from '../../base/bytes.js';
import { malformed } from '../../base/errors.js';
import { type Dot, latestFirst, MAX_TIME } from '../dots.js';
import { joined } from '../entries.js';
import { type Entry, MAX_RECENT, MAX_SIBLINGS, type State } from '../state.js';
import { KIND, readCount, readSiblings, within } from './fields.js';

function readDots(input: Reader, most: number): Dot[] {
  const count = readCount(input, 0, most, 'lineages');
  const dots: Dot[] = [];
  for (let i = 0; i < count; i++) {
    const lineage = input.uint48();
    const time = i === 0 ? input.wide() : dots[i - 1].time - input.wide();
    dots.push({ lineage, time: within(time, 1, MAX_TIME, 'a time') });
    if (i > 0 && latestFirst(dots[i - 1], dots[i]) >= 0)
      throw malformed(KIND, 'its lineages are out of order');
  }
  return dots;
}

export function readVersion1(input: Reader): State<undefined> {
  const entries: Entry[] = [];
  const siblings = readSiblings(input, (sibling) => {
    for (const { lineage, time } of readDots(input, MAX_SIBLINGS - entries.length))
      entries.push({ lineage, time, at: sibling.time });
  });
  for (const { lineage, time } of readDots(input, MAX_RECENT))
    entries.push({ lineage, time, at: time + 1 });
  return { siblings, table: joined([], entries) };
}
