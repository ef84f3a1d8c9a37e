// The page. Only the user's own actions write; showing a note or a conflict never does.
import { RecordClock, Versioned } from 'bloom-clock/records';

import { mergeLocally, notes, watchers } from './store.js';
import { sync, unsent } from './sync.js';
import { latestOf, siblingsOf, textOf, titleOf, versionsOf } from './versions.js';

/** @typedef {import('./store.js').Note} Note */

const records = new RecordClock();
const element = (/** @type {string} */ id) =>
  /** @type {HTMLInputElement} */ (document.getElementById(id));
const text = element('text');

/**
 * The open note. `shown` is the version in the text box, and `others` are the versions listed below it.
 * @type {{ key: string, draft: import('bloom-clock/records').Draft<string | null>, shown: Note, others: Note[] } | undefined}
 */
let editor;
/** @type {Map<string, Note>} Writes that are not stored yet. They stay here until they are. */
const unsaved = new Map();
/** @type {Map<string, HTMLButtonElement>} */
const buttons = new Map();
/** Why the latest sync failed or did not run. */
let trouble = '';
let isStoring = false;

/**
 * The text box and its draft always change together.
 * @param {string} key
 * @param {Note} shown
 */
function open(key, shown) {
  editor = { key, draft: records.edit(shown), shown, others: [] };
  if (text.value !== textOf(shown)) text.value = textOf(shown);
  text.disabled = false;
  element('conflict').hidden = true;
}

function showStatus() {
  const ofSync = trouble || (unsent.size > 0 ? 'Syncing…' : 'Synced');
  element('status').value = unsaved.size > 0 ? 'Saving…' : ofSync;
}

/** One transaction at a time. What is typed meanwhile goes into the next. */
async function storeUnsaved() {
  showStatus();
  if (isStoring) return;
  isStoring = true;
  try {
    while (unsaved.size > 0) {
      const writes = [...unsaved];
      await mergeLocally(writes);
      for (const [key, write] of writes) if (unsaved.get(key) === write) unsaved.delete(key);
    }
    element('unsaved').textContent = '';
  } catch (error) {
    element('unsaved').textContent = `Not saved: ${error}`;
  }
  isStoring = false;
  showStatus();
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
}

/** @param {Note} version */
function itemFor(version) {
  const item = document.createElement('li');
  const keep = Object.assign(document.createElement('input'), {
    type: 'button',
    value: 'Keep this one',
  });
  keep.onclick = () => resolve(version);
  item.append(version.values[0] ?? '(deleted)', keep);
  return item;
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
  element('others').replaceChildren(...editor.others.map(itemFor));
  element('conflict').hidden = editor.others.length === 0;
}

/** @param {string} key */
function show(key) {
  const note = Versioned.from(notes.get(key));
  const button = buttons.get(key) ?? document.createElement('button');
  buttons.set(key, button);
  button.textContent = titleOf(note);
  button.onclick = () => {
    open(key, latestOf(note.merge(unsaved.get(key))));
    showOpenNote();
  };
  if (note.values.every((value) => value === null)) button.remove();
  else if (!button.isConnected) element('list').append(button);
  if (key === editor?.key) showOpenNote();
}

text.oninput = () => save(text.value);
element('new').onclick = () => {
  open(crypto.randomUUID(), Versioned.from());
  text.focus();
};
element('delete').onclick = () => {
  text.value = '';
  save(null);
};
element('combine').onclick = () => resolve();
element('keep').onclick = () => resolve(editor?.shown);
addEventListener('beforeunload', (event) => unsaved.size > 0 && event.preventDefault());

void navigator.serviceWorker?.register('offline.js', { type: 'module' });
watchers.push(show);
for (const key of notes.keys()) show(key);
for (;;) {
  // A write that the disk refused is tried again.
  if (unsaved.size > 0) void storeUnsaved();
  trouble = element('offline').checked
    ? 'Offline'
    : await sync().then(
        () => '',
        (error) => `Not synced: ${error.message}`,
      );
  showStatus();
  await new Promise((wake) => setTimeout(wake, 500));
}
