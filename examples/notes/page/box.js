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
 * How high some text is in the box, where long lines wrap.
 * @param {HTMLInputElement} box
 * @param {string} text
 */
function heightOf(box, text) {
  const copy = /** @type {HTMLInputElement} */ (box.cloneNode());
  copy.style.cssText = `height: 0; width: ${box.offsetWidth}px`;
  copy.value = text;
  box.after(copy);
  const { scrollHeight } = copy;
  copy.remove();
  return scrollHeight;
}

/**
 * Puts a new box in the old one's place. Only that clears its history, from which undo would bring back
 * text that belongs to another note, or to an older version.
 * @param {HTMLInputElement} old
 * @param {string} value
 */
export function renew(old, value) {
  const box = Object.assign(/** @type {HTMLInputElement} */ (old.cloneNode()), { value });
  old.after(box);
  if (old === document.activeElement) box.focus({ preventScroll: true });
  old.remove();
  return box;
}

/**
 * Gives a box with the new text. The caret and any selection stay beside the same words, and at the same
 * height on the screen.
 * @param {HTMLInputElement} old
 * @param {string} text
 */
export function replaceText(old, text) {
  const { value, selectionDirection, scrollTop } = old;
  const [start, end] = [old.selectionStart ?? 0, old.selectionEnd ?? 0];
  if (value === text) return old;
  const box = renew(old, text);
  // Without a line break, the last line would not match itself once another follows it.
  const [before, after] = [`${value}\n`, `${box.value}\n`];
  const [from, to] = [moved(start, before, after, start < end), moved(end, before, after, false)];
  const shift = heightOf(box, after.slice(0, to)) - heightOf(box, before.slice(0, end));
  box.setSelectionRange(from, to, selectionDirection ?? 'none');
  box.scrollTop = scrollTop + shift;
  return box;
}
