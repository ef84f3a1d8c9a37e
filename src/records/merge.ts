/** The rules of a merge. The result does not depend on which record is given first. */
import { BloomClockError } from '../base/errors.js';
import { latestFirst, sorted } from './dots.js';
import { joined, missingFrom, trimmed } from './entries.js';
import { MAX_SIBLINGS, oldestFirst, type Sibling, type State, unseenBy } from './state.js';

/** Two copies of one write, such as a request and its retry, are one sibling with the earlier wall time. */
function united<T>(a: Sibling<T>, b: Sibling<T>): Sibling<T> {
  const earlier = b.wall < a.wall ? b : a;
  return a.recent === b.recent ? earlier : { ...earlier, recent: Math.max(a.recent, b.recent) };
}

/** A sibling stays if both records hold it, or if the other record has not seen it. */
function survivors<T>(a: State<T>, b: State<T>): readonly Sibling<T>[] {
  const ours = sorted(a.siblings, latestFirst);
  const theirs = sorted(b.siblings, latestFirst);
  const inBoth: Sibling<T>[] = [];
  const onlyInA: Sibling<T>[] = [];
  const onlyInB: Sibling<T>[] = [];
  for (let i = 0, j = 0; i < ours.length || j < theirs.length;) {
    const order =
      i === ours.length ? 1 : j === theirs.length ? -1 : latestFirst(ours[i], theirs[j]);
    if (order === 0) inBoth.push(united(ours[i++], theirs[j++]));
    else if (order < 0) onlyInA.push(ours[i++]);
    else onlyInB.push(theirs[j++]);
  }
  const kept = [...inBoth, ...unseenBy(b, onlyInA), ...unseenBy(a, onlyInB)];
  // Forged contexts can make each record claim to follow the other. Then neither is believed.
  return kept.length > 0 ? kept : [...onlyInA, ...onlyInB];
}

function isWithin(merged: State<unknown>, state: State<unknown>): boolean {
  const isSame = (sibling: Sibling<unknown>, i: number): boolean =>
    oldestFirst(sibling, state.siblings[i]) === 0 && sibling.recent === state.siblings[i].recent;
  return (
    merged.siblings.length === state.siblings.length &&
    merged.siblings.every(isSame) &&
    missingFrom(state.table, merged.table).length === 0
  );
}

/**
 * Returns `a` itself if `b` adds nothing to it, and otherwise `b` itself if `a` adds nothing to that.
 *
 * @throws BloomClockError `TOO_LARGE`.
 */
export function mergeStates<T>(a: State<T>, b: State<T>): State<T> {
  if (b.siblings.length === 0) return a;
  if (a.siblings.length === 0) return b;
  const siblings = sorted(survivors(a, b), oldestFirst);
  if (siblings.length > MAX_SIBLINGS) {
    const message = `This record would have ${siblings.length} siblings, and the limit is ${MAX_SIBLINGS}; first resolve them with a write that has their context`;
    throw new BloomClockError('TOO_LARGE', message);
  }
  const table = trimmed(joined(a.table, missingFrom(a.table, b.table)), siblings);
  const merged = { siblings, table };
  return isWithin(merged, a) ? a : isWithin(merged, b) ? b : merged;
}
