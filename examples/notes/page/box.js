// The text box, while someone else edits the note that is in it.
import { diffChars, diffLines } from 'diff';

/** @typedef {{ value: string, added?: boolean, removed?: boolean }} Part */

/**
 * Where a place in `old` is in `text`. Lines are matched first, since two lines may begin alike.
 * @param {number} at
 * @param {string} old
 * @param {string} text
 * @param {boolean} isStart Whether it starts a selection, and so belongs to the text after it.
 * @param {((a: string, b: string, options: { timeout: number }) => Part[] | undefined)[]} diffs
 * @returns {number}
 */
function moved(at, old, text, isStart, [diff, ...finer] = [diffLines, diffChars]) {
  const parts = diff?.(old, text, { timeout: 100 });
  if (!parts) return Math.min(at, text.length);
  let [from, to] = [0, 0];
  for (const [i, { value, added, removed }] of parts.entries()) {
    const end = from + value.length;
    const isLast = end === old.length;
    // The end of a line is the start of the next one.
    const staysHere = at === end && (isLast || (!isStart && !value.endsWith('\n')));
    if (!added && (at < end || staysHere)) {
      if (!removed) return to + at - from;
      const replacement = parts[i + 1]?.added ? parts[i + 1].value : '';
      return to + moved(at - from, value, replacement, isStart, finer);
    }
    if (!added) from = end;
    if (!removed) to += value.length;
  }
  return 0;
}

/**
 * Setting `value` would move the caret to the end. This keeps it, and any selection, beside the same words.
 * @param {HTMLInputElement | HTMLTextAreaElement} box
 * @param {string} text
 */
export function replaceText(box, text) {
  const { value: old, selectionDirection, scrollTop } = box;
  const [start, end] = [box.selectionStart ?? 0, box.selectionEnd ?? 0];
  if (old === text) return;
  box.value = text;
  const [from, to] = [moved(start, old, box.value, start < end), moved(end, old, box.value, false)];
  box.setSelectionRange(from, to, selectionDirection ?? 'none');
  box.scrollTop = scrollTop;
}
