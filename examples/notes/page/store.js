// The notes in IndexedDB, with a copy in memory. A deleted note has the value null.
import { Versioned } from 'bloom-clock/records';

/** @typedef {Versioned<string | null>} Note */
/** @typedef {import('bloom-clock/records').StoredRecord<string | null>} StoredNote */

/** @type {Map<string, Note>} What is known to be stored on this device. */
export const notes = new Map();
/** @type {((key: string) => void)[]} Each is told of every change to `notes`. */
export const watchers = [];

/** @param {Iterable<[key: string, note: StoredNote]>} stored */
function learn(stored) {
  for (const [key, note] of stored) {
    const known = Versioned.from(notes.get(key));
    const next = known.merge(note);
    if (next === known) continue;
    notes.set(key, next);
    for (const watcher of watchers) watcher(key);
  }
}

/**
 * @template T
 * @param {IDBRequest<T>} request
 * @returns {Promise<T>}
 */
const resultOf = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

// Other tabs say what they store, so that the database is read whole only once.
const tabs = new BroadcastChannel('notes');
tabs.onmessage = (/** @type {{ data: [string, StoredNote][] }} */ { data }) => learn(data);
/** @type {IDBDatabase} */
let db;

/** It fails if the browser refuses storage. */
export async function load() {
  const opening = indexedDB.open('notes');
  opening.onupgradeneeded = () => opening.result.createObjectStore('notes', { keyPath: 'key' });
  db = await resultOf(opening);
  const rows = await resultOf(db.transaction('notes').objectStore('notes').getAll());
  learn(rows.map((row) => [row.key, row]));
}

/**
 * Loads, merges and saves in one transaction, so that another tab cannot come in between.
 * @param {[key: string, note: StoredNote][]} incoming
 */
export async function mergeLocally(incoming) {
  const transaction = db.transaction('notes', 'readwrite');
  const table = transaction.objectStore('notes');
  /** @type {[string, StoredNote][]} */
  const merged = [];
  for (const [key, note] of incoming) {
    const request = table.get(key);
    request.onsuccess = () => {
      /** @type {Note} */
      const stored = Versioned.from(request.result);
      const next = stored.merge(note);
      if (next !== stored) table.put({ key, ...next.toJSON() });
      merged.push([key, next.toJSON()]);
    };
  }
  await new Promise((resolve, reject) => {
    transaction.oncomplete = resolve;
    transaction.onabort = () => reject(transaction.error);
  });
  tabs.postMessage(merged);
  learn(merged);
}
