/** Two states of a record as one. The result does not depend on which is given first. */
import { BloomClockError } from '../base/errors.js';
import { addDots, type Dot, latestFirst, listOf, sameDots } from './dots.js';
import { Reach } from './reach.js';
import { MAX_SIBLINGS, oldestFirst, reachOf, type Sibling, type State } from './state.js';
import { tableFor } from './table.js';

/** Two copies of one write, each of which may have left some of its names to a later sibling. */
function reunited<T>(a: Sibling<T>, b: Sibling<T>): Sibling<T> {
  if (a.recent === b.recent && sameDots(a.named, b.named)) return a;
  return {
    ...a,
    recent: Math.max(a.recent, b.recent),
    named: listOf(addDots(addDots([], a.named), b.named)),
  };
}

/** The siblings of both sides in order, and apart from them those that the other side saw replaced. */
function sift<T>(a: State<T>, b: State<T>): Record<'kept' | 'replaced', Sibling<T>[]> {
  const [ours, theirs] = [a.siblings, b.siblings];
  const [seenByA, seenByB] = [reachOf(a, theirs, false), reachOf(b, ours, false)];
  const kept: Sibling<T>[] = [];
  const replaced: Sibling<T>[] = [];
  for (let i = 0, j = 0; i < ours.length || j < theirs.length;) {
    const order =
      i === ours.length ? 1 : j === theirs.length ? -1 : oldestFirst(ours[i], theirs[j]);
    const sibling = order <= 0 ? ours[i++] : theirs[j++];
    if (order === 0) kept.push(reunited(sibling, theirs[j++]));
    else if ((order < 0 ? seenByB : seenByA).timeOf(sibling.lineage) < sibling.time)
      kept.push(sibling);
    else replaced.push(sibling);
  }
  // Forged contexts can have each side claim to follow the other, and then neither is believed.
  return kept.length > 0 ? { kept, replaced } : { kept: replaced, replaced: kept };
}

/**
 * Leaves each name to the latest sibling that has it, or many writes from one context would each
 * repeat all of it. Past the limit, the earliest siblings lose theirs.
 */
function shareNames<T>(siblings: Sibling<T>[]): void {
  if (siblings.length < 2) return;
  const naming: number[] = [];
  for (let i = 0; i < siblings.length; i++) if (siblings[i].named.length > 0) naming.push(i);
  if (naming.length < 2) return;
  naming.sort((i, j) => latestFirst(siblings[i], siblings[j]));
  const taken = new Reach();
  let room = MAX_SIBLINGS;
  for (const i of naming) {
    const named = addDots([], siblings[i].named).filter(
      ({ lineage, time }) => taken.timeOf(lineage) < time && room-- > 0,
    );
    for (const { lineage, time } of named) taken.note(lineage, time);
    if (2 * named.length < siblings[i].named.length)
      siblings[i] = { ...siblings[i], named: listOf(named) };
  }
}

function isSame(a: State<unknown>, b: State<unknown>): boolean {
  return (
    a.siblings.length === b.siblings.length &&
    a.siblings.every((ours, i) => {
      const theirs = b.siblings[i];
      return (
        oldestFirst(ours, theirs) === 0 &&
        ours.recent === theirs.recent &&
        sameDots(ours.named, theirs.named)
      );
    }) &&
    sameDots(a.table, b.table)
  );
}

/**
 * Returns `a` itself if `b` has nothing new.
 *
 * @throws BloomClockError `TOO_LARGE`.
 */
export function mergeStates<T>(a: State<T>, b: State<T>): State<T> {
  if (b.siblings.length === 0) return a;
  if (a.siblings.length === 0) return b;
  const { kept: siblings, replaced } = sift(a, b);
  if (siblings.length > MAX_SIBLINGS) {
    const message = `This record would have ${siblings.length} siblings, and the limit is ${MAX_SIBLINGS}; first resolve them with a write that has their context`;
    throw new BloomClockError('TOO_LARGE', message);
  }
  shareNames(siblings);
  const loose: Dot[] = [...replaced];
  for (const { named } of replaced) addDots(loose, named);
  const merged = { siblings, table: tableFor(siblings, a.table, b.table, listOf(loose)) };
  return isSame(merged, a) ? a : merged;
}
