// The exchange with the server. It does work only for notes that changed, and any part may be repeated.
import { Versioned } from 'bloom-clock/records';

import { mergeLocally, notes, watchers } from './store.js';

/** @typedef {import('./store.js').StoredNote} StoredNote */

/** @type {Map<string, StoredNote>} What the server is known to have. */
const onServer = new Map();
/** @type {Set<string>} The keys of the notes that the server may lack. */
export const unsent = new Set();
watchers.push((key) => unsent.add(key));
let cursor = '';

/** The choice belongs to the device, since any of its tabs would send the edits of all. */
export const isOffline = () => localStorage.getItem('offline') === 'true';
export const setOffline = (/** @type {boolean} */ on) => localStorage.setItem('offline', `${on}`);

/**
 * Ask by merging. Two replicas may hold the same values under different contexts.
 * @param {StoredNote | undefined} held
 * @param {StoredNote | undefined} other
 */
function lacks(held, other) {
  const record = Versioned.from(held);
  return record.merge(other) !== record;
}

/**
 * @param {string} path
 * @param {RequestInit} [options]
 */
async function call(path, options) {
  if (isOffline()) throw new Error('Working offline');
  const response = await fetch(path, { ...options, signal: AbortSignal.timeout(10_000) }).catch(
    () => {},
  );
  if (!response) throw new Error('no answer from the server');
  // The body may be a proxy's whole page.
  if (!response.ok) throw new Error(`the server answered ${response.status}`);
  if (!response.headers.has('notes-app')) throw new Error('something else answered for the server');
  return response;
}

async function pull() {
  const response = await call(`/notes?since=${cursor}`);
  /** @type {[string, StoredNote][]} */
  const changed = await response.json();
  if (response.headers.has('all-notes')) {
    onServer.clear();
    for (const key of notes.keys()) unsent.add(key);
  }
  for (const [key, note] of changed) onServer.set(key, note);
  const news = changed.filter(([key, note]) => lacks(notes.get(key), note));
  if (news.length > 0) await mergeLocally(news);
  cursor = response.headers.get('cursor') ?? '';
}

/** @param {string} key */
async function push(key) {
  const note = notes.get(key);
  if (lacks(onServer.get(key), note))
    await call(`/notes/${key}`, { method: 'PUT', body: JSON.stringify(note) });
  if (notes.get(key) === note) unsent.delete(key);
}

export async function sync() {
  await pull();
  // A note that fails does not hold up the others.
  /** @type {unknown[]} */
  const errors = [];
  for (const key of [...unsent]) await push(key).catch((error) => errors.push(error));
  if (errors.length > 0) throw errors[0];
}
