// The notes in IndexedDB, and their exchange with the server. A deleted note has the value null.
import { Versioned } from 'bloom-clock/records';

/** @typedef {Versioned<string | null>} Note */
/** @typedef {import('bloom-clock/records').StoredRecord<string | null>} StoredNote */

/** @type {IDBDatabase} */
const db = await new Promise((resolve, reject) => {
  const request = indexedDB.open('notes');
  request.onupgradeneeded = () => request.result.createObjectStore('notes', { keyPath: 'key' });
  request.onsuccess = () => resolve(request.result);
  request.onerror = () => reject(request.error);
});

/** @returns {Promise<Map<string, Note>>} */
export function loadAll() {
  return new Promise((resolve, reject) => {
    const request = db.transaction('notes').objectStore('notes').getAll();
    request.onsuccess = () =>
      resolve(new Map(request.result.map((row) => [row.key, Versioned.from(row)])));
    request.onerror = () => reject(request.error);
  });
}

/**
 * Loads, merges and saves in one transaction, so that another tab cannot come in between.
 * @param {string} key
 * @param {StoredNote} incoming
 * @returns {Promise<unknown>}
 */
export function mergeLocally(key, incoming) {
  return new Promise((resolve, reject) => {
    const transaction = db.transaction('notes', 'readwrite');
    const notes = transaction.objectStore('notes');
    const request = notes.get(key);
    request.onsuccess = () => {
      const stored = Versioned.from(request.result);
      const next = stored.merge(incoming);
      if (next !== stored) notes.put({ key, ...next.toJSON() });
    };
    transaction.oncomplete = resolve;
    transaction.onabort = () => reject(transaction.error);
  });
}

/**
 * @param {string} path
 * @param {RequestInit} [options]
 */
async function call(path, options) {
  const response = await fetch(path, { ...options, signal: AbortSignal.timeout(10_000) });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

/** Takes what the server has, and sends what it lacks. Repeating any part of this is harmless. */
export async function sync() {
  /** @type {Map<string, StoredNote>} */
  const remote = new Map(await (await call('/notes')).json());
  const local = await loadAll();
  const pulls = [...remote].map(([key, note]) => mergeLocally(key, note));
  const pushes = [...local].map(async ([key, note]) => {
    const theirs = Versioned.from(remote.get(key));
    if (theirs.merge(note) !== theirs)
      await call(`/notes/${key}`, { method: 'PUT', body: JSON.stringify(note) });
  });
  // A note that fails does not hold up the others.
  for (const result of await Promise.allSettled([...pulls, ...pushes]))
    if (result.status === 'rejected') throw result.reason;
}
