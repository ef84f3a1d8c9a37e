/** Finds node names that a person would take for one. */
import { quote } from '../../../base/errors.js';
import { several, type Warn } from '../../input/faults.js';

const MOST_NAMED = 5;

/** Upper case comes first, since it makes one word of "straße" and "STRASSE". */
const plain = (name: string): string =>
  name
    .normalize('NFKC')
    .toUpperCase()
    .toLowerCase()
    .normalize('NFKC')
    .replace(/[\s\p{Cf}]/gu, '');

/** Two forms of one letter look the same, so these names are shown with escapes. */
const spelled = (name: string): string =>
  quote(name).replace(
    /[^ -~…]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );

export function warnOfLookalikes(names: Iterable<string>, warn: Warn): void {
  const groups = new Map<string, Set<string>>();
  for (const name of names)
    groups.set(plain(name), (groups.get(plain(name)) ?? new Set<string>()).add(name));
  const alike = [...groups.values()].filter(({ size }) => size > 1);
  for (const group of alike.slice(0, MOST_NAMED)) {
    const listed = [...group].slice(0, MOST_NAMED).map(spelled).join(' and ');
    warn(`${listed} are separate nodes, whose names differ only in case, spaces or Unicode form`);
  }
  if (alike.length > MOST_NAMED)
    warn(`the same goes for ${several(alike.length - MOST_NAMED, 'more name')}`);
}
