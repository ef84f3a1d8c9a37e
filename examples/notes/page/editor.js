// The page. Only the user's own actions write; showing a note or a conflict never does.
import { RecordClock, Versioned } from 'bloom-clock/records';

import { replaceText } from './box.js';
import { element, listNote, listVersions, markOpen } from './lists.js';
import { keepSyncing, storeUnsaved, unsaved } from './saving.js';
import { load, notes, watchers } from './store.js';
import { isOffline, setOffline } from './sync.js';
import { latestOf, siblingsOf, textOf, versionsOf } from './versions.js';

/** @typedef {import('./store.js').Note} Note */

const records = new RecordClock();
const text = element('text');

/**
 * The open note. `shown` is the version in the text box, and `others` are the versions listed below it.
 * @type {{ key: string, draft: import('bloom-clock/records').Draft<string | null>, shown: Note, others: Note[] } | undefined}
 */
let editor;

/**
 * The text box and its draft always change together.
 * @param {string} key
 * @param {Note} shown
 */
function open(key, shown) {
  if (key === editor?.key) replaceText(text, textOf(shown));
  else text.value = textOf(shown);
  editor = { key, draft: records.edit(shown), shown, others: [] };
  text.disabled = element('delete').disabled = false;
  markOpen(key);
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
 * @param {Note} [kept] The one to keep. Without it, they are combined.
 */
function resolve(kept) {
  if (!editor) return;
  const all = editor.others.reduce((merged, other) => merged.merge(other), editor.shown);
  open(editor.key, all);
  text.value = textOf(kept ?? all);
  save(kept ? kept.values[0] : text.value);
  listVersions([], resolve);
}

function showOpenNote() {
  const note = editor && notes.get(editor.key);
  // Until the latest keystroke is stored, there is nothing to compare the text box with.
  if (!editor || !note?.includes(editor.shown.context)) return;
  const { key, shown } = editor;
  const versions = versionsOf(note);
  const equal = versions.find(({ values }) => values[0] === shown.values[0]);
  // If someone who saw our version has replaced it, follow their edit.
  if (!siblingsOf(note).some(({ context }) => shown.includes(context))) open(key, latestOf(note));
  // A sibling with the text that is in the box has been seen too.
  else if (equal && !shown.includes(equal.context)) open(key, shown.merge(equal));
  const [value] = editor.shown.values;
  editor.others = versions.filter(({ values }) => values[0] !== value);
  listVersions(editor.others, resolve);
}

/**
 * @param {string} key
 * @param {Note} note
 */
function choose(key, note) {
  open(key, latestOf(note));
  listVersions([], resolve);
  showOpenNote();
}

watchers.push((key) => {
  const note = Versioned.from(notes.get(key));
  listNote(key, note, () => choose(key, note.merge(unsaved.get(key))));
  if (key !== editor?.key) return;
  markOpen(key);
  showOpenNote();
});

text.oninput = () => save(text.value);
element('new').onclick = () => {
  choose(`${Date.now()}-${crypto.randomUUID()}`, Versioned.from());
  text.focus();
};
element('delete').onclick = () => {
  if (!confirm('Delete this note on all your devices? This cannot be undone.')) return;
  save(null);
  // An editor that stayed open would write the note again at the next key.
  editor = undefined;
  text.value = '';
  text.disabled = element('delete').disabled = true;
  markOpen(undefined);
  listVersions([], resolve);
};
element('combine').onclick = () => resolve();
element('keep').onclick = () => resolve(editor?.shown);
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
