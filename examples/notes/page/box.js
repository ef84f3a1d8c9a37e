// The text box, while someone else edits the note that is in it.

/**
 * Setting `value` would move the caret to the end. This keeps it beside the same words.
 * @param {HTMLInputElement | HTMLTextAreaElement} box
 * @param {string} text
 */
export function replaceText(box, text) {
  const { value: old, selectionStart, selectionEnd, selectionDirection, scrollTop } = box;
  if (old === text) return;
  const most = Math.min(old.length, text.length);
  let [head, tail] = [0, 0];
  while (head < most && old[head] === text[head]) head++;
  while (head + tail < most && old.at(-1 - tail) === text.at(-1 - tail)) tail++;
  const moved = (/** @type {number | null} */ at) =>
    at && at > head && at >= old.length - tail
      ? at + text.length - old.length
      : Math.min(at ?? 0, text.length - tail);
  box.value = text;
  box.setSelectionRange(moved(selectionStart), moved(selectionEnd), selectionDirection ?? 'none');
  box.scrollTop = scrollTop;
}
