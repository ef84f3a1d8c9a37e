// Loads, merges and saves in one transaction, since two tabs share one database.
import { type StoredRecord, Versioned } from 'bloom-clock/records';

type Note = string | null;

export function mergeLocally(
  db: IDBDatabase,
  key: string,
  incoming: StoredRecord<Note>,
): Promise<Versioned<Note>> {
  return new Promise<Versioned<Note>>((resolve, reject) => {
    const transaction = db.transaction('notes', 'readwrite');
    const notes = transaction.objectStore('notes');
    const request = notes.get(key);
    request.onsuccess = () => {
      const stored = Versioned.from<Note>(request.result as StoredRecord<Note> | undefined);
      const next = stored.merge(incoming);
      if (next !== stored) notes.put(next.toJSON(), key);
      transaction.oncomplete = () => resolve(next);
    };
    transaction.onabort = () => reject(transaction.error ?? new Error('Aborted'));
  });
}
