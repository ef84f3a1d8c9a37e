// What to show of a note. Nothing here writes.

/** @typedef {import('./store.js').Note} Note */

const TITLE_CHARACTERS = 20;
const segmenter = new Intl.Segmenter();
/** From the first character that can be seen to the end of its line. */
const VISIBLE = /[^\s\p{Cc}\p{Default_Ignorable_Code_Point}\u2800].*/u;

export const siblingsOf = (/** @type {Note} */ note) =>
  note.values.map((_, index) => note.pick(index));

/**
 * A record for each distinct value, oldest first. Equal siblings, such as two deletes, are one version.
 * @param {Note} note
 */
export function versionsOf(note) {
  /** @type {Map<string | null, Note>} */
  const versions = new Map();
  for (const sibling of siblingsOf(note))
    versions.set(sibling.values[0], sibling.merge(versions.get(sibling.values[0])));
  return [...versions.values()];
}

export const isDeleted = (/** @type {Note} */ note) => note.values.every((value) => value === null);

/** The latest version that is not a delete, if there is one. */
export const latestOf = (/** @type {Note} */ note) =>
  versionsOf(note).findLast(({ values }) => values[0] !== null) ?? note;

export const textOf = (/** @type {Note} */ note) =>
  [...new Set(note.values)].filter((value) => value !== null).join('\n');

export const labelOf = (/** @type {string | null} */ value) =>
  value === null ? '(deleted)' : VISIBLE.test(value) ? value : '(empty)';

/**
 * The start of the first line that is not blank. It counts characters as a reader does, so that no emoji is cut in half.
 * @param {Note} note
 */
export function titleOf(note) {
  let [title, length] = ['', 0];
  const [line] = VISIBLE.exec(textOf(latestOf(note))) ?? [''];
  for (const { segment } of segmenter.segment(line)) {
    if (length++ === TITLE_CHARACTERS) break;
    title += segment;
  }
  return `${title || 'Untitled'}${new Set(note.values).size > 1 ? ' (conflict)' : ''}`;
}
