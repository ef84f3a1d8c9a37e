// The page. Only the user's own actions write; showing a note or a conflict never does.
import { RecordClock, Versioned } from 'bloom-clock/records';

import { renew, replaceText } from './box.js';
import { element, listNote, listVersions, markOpen } from './lists.js';
import { keepSyncing, storeUnsaved, unsaved } from './saving.js';
import { load, notes, watchers } from './store.js';
import { isOffline, setOffline } from './sync.js';
import { isDeleted, latestOf, siblingsOf, textOf, versionsOf } from './versions.js';

/** @typedef {import('./store.js').Note} Note */

const records = new RecordClock();
let text = element('text');
/** Whether an input method has letters in the text box that are not chosen yet. */
let isComposing = false;

/**
 * The open note. `shown` is the version in the text box, and `others` are the versions listed below it.
 * @type {{ key: string, draft: import('bloom-clock/records').Draft<string | null>, shown: Note, others: Note[] } | undefined}
 */
let editor;
/** @type {string | undefined} The note that the notice is about. */
let deletedKey;

/**
 * The text box and its draft always change together.
 * @param {string} key
 * @param {Note} shown
 */
function open(key, shown) {
  text = (key === editor?.key ? replaceText : renew)(text, textOf(shown));
  editor = { key, draft: records.edit(shown), shown, others: [] };
  text.disabled = element('delete').disabled = false;
  element('notice').textContent = '';
  markOpen(key);
}

/**
 * An editor that stayed open on a deleted note would write it again at the next key.
 * @param {string} why
 */
function close(why) {
  const hadFocus = element('editor').contains(document.activeElement);
  [deletedKey, editor] = [editor?.key, undefined];
  element('notice').textContent = why;
  if (hadFocus || document.activeElement === document.body) element('notice').focus();
  text = renew(text, '');
  element('saved').value = '';
  text.disabled = element('delete').disabled = true;
  markOpen(undefined);
  listVersions([], keep);
}

/** @param {string | null} value */
function save(value) {
  if (!editor) return;
  editor.shown = editor.draft.save(value);
  unsaved.set(editor.key, editor.shown.merge(unsaved.get(editor.key)));
  void storeUnsaved();
}

/**
 * Replaces every version on the screen.
 * @param {string | null} [value] Without it, the versions are combined. `null` deletes the note.
 */
function resolve(value) {
  if (value === null && !confirm('Delete this note on all your devices? This cannot be undone.'))
    return;
  if (!editor) return;
  const all = editor.others.reduce((merged, other) => merged.merge(other), editor.shown);
  open(editor.key, all);
  text = renew(text, value ?? textOf(all));
  save(value === null ? null : text.value);
  if (value === null) return close('The note was deleted.');
  listVersions([], keep);
  text.focus();
}

const keep = (/** @type {Note} */ version) => resolve(version.values[0]);

function showOpenNote() {
  const note = editor && notes.get(editor.key);
  // Until the latest keystroke is stored, there is nothing to compare the text box with.
  if (!editor || !note?.includes(editor.shown.context)) return;
  // To change the text now would leave the input method's letters in it.
  if (isComposing) return;
  const { key, shown } = editor;
  if (isDeleted(note)) return close('This note was deleted elsewhere.');
  const versions = versionsOf(note);
  const equal = versions.find(({ values }) => values[0] === shown.values[0]);
  // If someone who saw our version has replaced it, follow their edit.
  if (!siblingsOf(note).some(({ context }) => shown.includes(context))) open(key, latestOf(note));
  // A sibling with the text that is in the box has been seen too.
  else if (equal && !shown.includes(equal.context)) open(key, shown.merge(equal));
  const [value] = editor.shown.values;
  editor.others = versions.filter(({ values }) => values[0] !== value);
  listVersions(editor.others, keep);
}

/**
 * @param {string} key
 * @param {Note} note
 */
function choose(key, note) {
  open(key, latestOf(note));
  element('saved').value = '';
  listVersions([], keep);
  showOpenNote();
}

watchers.push((key) => {
  const note = Versioned.from(notes.get(key));
  listNote(key, note, () => choose(key, note.merge(unsaved.get(key))));
  if (key === deletedKey && !isDeleted(note)) element('notice').textContent = '';
  if (key !== editor?.key) return;
  markOpen(key);
  showOpenNote();
});

element('editor').oninput = ({ target }) => target === text && save(text.value);
addEventListener('compositionstart', () => (isComposing = true));
addEventListener('compositionend', () => {
  isComposing = false;
  showOpenNote();
});
element('new').onclick = () => {
  choose(`${Date.now()}-${crypto.randomUUID()}`, Versioned.from());
  text.focus();
};
element('delete').onclick = () => resolve(null);
element('combine').onclick = () => resolve();
element('keep').onclick = () => resolve(text.value);
addEventListener('beforeunload', (event) => unsaved.size > 0 && event.preventDefault());

element('offline').onchange = () => setOffline(element('offline').checked);
addEventListener('storage', () => (element('offline').checked = isOffline()));

// Without it, the page only needs its server to open.
navigator.serviceWorker?.register('offline.js', { type: 'module' }).catch(console.warn);
try {
  element('offline').checked = isOffline();
  await load();
  element('new').disabled = false;
  void keepSyncing();
} catch (error) {
  element('unsaved').textContent = `This browser does not let the page store notes: ${error}`;
}
