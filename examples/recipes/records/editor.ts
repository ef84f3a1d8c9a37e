// An editor that follows remote edits and survives a reload. docs/guides/records.md explains it.
import { type Draft, RecordClock, type StoredRecord, Versioned } from 'bloom-clock/records';

type Note = Versioned<string>;
export type Editor = { text: string; base: Note; draft: Draft<string> };

const records = new RecordClock();
const textOf = (note: Note): string => note.values[0] ?? '';

export const latestOf = (record: Note): Note =>
  record.values.length > 0 ? record.pick(-1) : record;

export function open(base: Note, text = textOf(base)): Editor {
  return { text, base, draft: records.edit(base) };
}

/** Merge the result into the stored record. */
export function save(editor: Editor): Note {
  return (editor.base = editor.draft.save(editor.text));
}

/** Call this when the stored record changes, and show the text of any new editor that it returns. */
export function follow(editor: Editor, record: Note): Editor {
  const { text, base } = editor;
  const isHeld = record.values.some((_, index) => base.includes(record.pick(index).context));
  const isReplaced = record.includes(base.context) && !isHeld;
  return isReplaced && text === textOf(base) ? open(latestOf(record)) : editor;
}

/** Call this on each keystroke and after each save, with `sessionStorage` for example. */
export function keep(storage: Storage, key: string, { text, base }: Editor): void {
  storage.setItem(key, JSON.stringify({ text, base }));
}

/** After a reload. Merge the editor's base into the stored record too, since that save may not have finished. */
export function restore(storage: Storage, key: string, record: Note): Editor {
  const kept = JSON.parse(storage.getItem(key) ?? 'null') as {
    text: string;
    base: StoredRecord<string>;
  } | null;
  return kept ? open(Versioned.from<string>(kept.base), kept.text) : open(latestOf(record));
}
