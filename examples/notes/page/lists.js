// The list of notes, and the list of the open note's other versions. Both change their items in place,
// because an item that is made anew loses the focus, and any click that has begun on it.
import { isDeleted, labelOf, titleOf } from './versions.js';

/** @typedef {import('./store.js').Note} Note */

export const element = (/** @type {string} */ id) =>
  /** @type {HTMLInputElement} */ (document.getElementById(id));

/** @type {Map<string, HTMLButtonElement>} */
const buttons = new Map();
/** @type {Map<HTMLElement, Note>} The version that each item of the second list shows. */
const items = new Map();

/**
 * Notes are listed by their keys, so the order is the same after a reload and on every device.
 * @param {string} key
 * @param {Note} note
 * @param {() => void} onClick
 */
export function listNote(key, note, onClick) {
  const button = buttons.get(key) ?? document.createElement('button');
  buttons.set(key, button);
  Object.assign(button, { value: key, dir: 'auto', textContent: titleOf(note), onclick: onClick });
  if (isDeleted(note)) return button.remove();
  if (button.isConnected) return;
  const list = element('list');
  let before = /** @type {HTMLButtonElement | null} */ (list.lastChild);
  while (before && before.value > key)
    before = /** @type {HTMLButtonElement | null} */ (before.previousSibling);
  list.insertBefore(button, before ? before.nextSibling : list.firstChild);
}

/** @param {string | undefined} key */
export function markOpen(key) {
  const [list, button] = [element('list'), buttons.get(key ?? '')];
  list.querySelector('[aria-current]')?.removeAttribute('aria-current');
  if (!button) return;
  button.setAttribute('aria-current', 'true');
  // `scrollIntoView` would also scroll the page, away from the user's typing.
  const [outer, inner] = [list.getBoundingClientRect(), button.getBoundingClientRect()];
  list.scrollTop +=
    Math.max(0, inner.bottom + 4 - outer.bottom) + Math.min(0, inner.top - 4 - outer.top);
}

function newItem() {
  const item = document.createElement('li');
  const keep = { type: 'button', value: 'Keep this one' };
  item.append(
    Object.assign(document.createElement('span'), { dir: 'auto' }),
    Object.assign(document.createElement('input'), keep),
  );
  return element('others').appendChild(item);
}

/**
 * @param {Note[]} versions
 * @param {(version: Note) => void} onKeep
 */
export function listVersions(versions, onKeep) {
  const old = new Map(items);
  items.clear();
  for (const version of versions) {
    // A version takes the item of the one that it follows, so a button never comes to mean another branch.
    const [item = newItem()] = [...old].find(([, shown]) => version.includes(shown.context)) ?? [];
    old.delete(item);
    items.set(item, version);
    const [text, keep] = /** @type {HTMLElement[]} */ ([...item.children]);
    text.textContent = labelOf(version.values[0]);
    keep.onclick = () => onKeep(version);
  }
  const losesFocus = [...old.keys(), ...(versions.length > 0 ? [] : [element('conflict')])];
  if (losesFocus.some((each) => each.contains(document.activeElement))) element('text').focus();
  for (const item of old.keys()) item.remove();
  element('conflict').hidden = versions.length === 0;
}
