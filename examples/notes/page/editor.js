// The page. Only the user's own actions write; showing a note or a conflict never does.
import { RecordClock, Versioned } from 'bloom-clock/records';

import { loadAll, mergeLocally, sync } from './store.js';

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

/**
 * The text box and its draft always change together.
 * @param {string} key
 * @param {Note} shown
 */
function open(key, shown) {
  editor = { key, draft: records.edit(shown), shown, others: [] };
  text.value = shown.values.filter((value) => value !== null).join('\n');
  text.disabled = false;
  element('conflict').hidden = true;
}

/** @param {string | null} value */
async function save(value) {
  if (!editor) return;
  editor.shown = editor.draft.save(value);
  try {
    await mergeLocally(editor.key, editor.shown);
    element('unsaved').textContent = '';
  } catch (error) {
    element('unsaved').textContent = `Not saved: ${error}`;
  }
  await render();
}

const versionsOf = (/** @type {Note} */ note) => note.values.map((_, index) => note.pick(index));
const latestOf = (/** @type {Note} */ note) =>
  note.pick(note.values.findLastIndex((value) => value !== null));

/**
 * @param {string} tag
 * @param {string} textContent
 */
const make = (tag, textContent) => Object.assign(document.createElement(tag), { textContent });

async function render() {
  const notes = await loadAll();
  const buttons = [...notes]
    .filter(([, note]) => note.values.some((value) => value !== null))
    .map(([key, note]) => {
      const title = latestOf(note).values[0]?.slice(0, 20) || 'Untitled';
      const button = make('button', note.values.length > 1 ? `${title} (conflict)` : title);
      button.dataset.key = key;
      return button;
    });
  // Replacing the buttons needlessly would swallow a click that is under way.
  if (buttons.map((button) => button.outerHTML).join('') !== element('list').innerHTML)
    element('list').replaceChildren(...buttons);

  const note = editor && notes.get(editor.key);
  // Until the latest keystroke is stored, there is nothing to compare the text box with.
  if (!editor || !note?.includes(editor.shown.context)) return;
  const isShown = (/** @type {Note} */ version) => editor?.shown.includes(version.context);
  // Someone who saw our version has replaced it, so follow their edit.
  if (!versionsOf(note).some(isShown)) open(editor.key, latestOf(note));
  editor.others = versionsOf(note).filter((version) => !isShown(version));
  element('others').replaceChildren(
    ...editor.others.map(({ values }) => make('li', values[0] ?? '(deleted)')),
  );
  element('conflict').hidden = editor.others.length === 0;
}

text.oninput = () => save(text.value);
element('new').onclick = () => open(crypto.randomUUID(), Versioned.from());
element('delete').onclick = () => {
  text.value = '';
  return save(null);
};
element('combine').onclick = () => {
  if (!editor) return;
  open(
    editor.key,
    editor.others.reduce((all, other) => all.merge(other), editor.shown),
  );
  return save(text.value);
};
element('list').onclick = async ({ target }) => {
  const { key = '' } = /** @type {HTMLElement} */ (target).dataset;
  const note = (await loadAll()).get(key);
  if (note) open(key, latestOf(note));
  await render();
};

void navigator.serviceWorker?.register('offline.js', { type: 'module' });
await render();
for (;;) {
  element('status').value = element('offline').checked
    ? 'Offline'
    : await sync().then(
        () => 'Synced',
        (error) => `Not synced: ${error.message}`,
      );
  await render();
  await new Promise((resolve) => setTimeout(resolve, 500));
}
