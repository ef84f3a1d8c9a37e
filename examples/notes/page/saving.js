// Takes each write to the disk and then to the server, and says how far it has got.
import { element } from './lists.js';
import { mergeLocally } from './store.js';
import { isOffline, sync, unsent } from './sync.js';

/** @typedef {import('./store.js').Note} Note */

const PATIENCE_MS = 2000;

/** @type {Map<string, Note>} Writes that are not stored yet. They stay here until they are. */
export const unsaved = new Map();
/** Why the latest sync failed or did not run. */
let trouble = '';
let isStoring = false;

function showStatus() {
  const ofSync = trouble || (unsent.size > 0 ? 'Syncing…' : 'Synced');
  element('status').value = unsaved.size > 0 ? 'Saving…' : ofSync;
}

/** One transaction at a time. What is typed meanwhile goes into the next. */
export async function storeUnsaved() {
  showStatus();
  element('saved').value = '';
  if (isStoring) return;
  isStoring = true;
  try {
    while (unsaved.size > 0) {
      const writes = [...unsaved];
      await mergeLocally(writes);
      for (const [key, write] of writes) if (unsaved.get(key) === write) unsaved.delete(key);
    }
    element('unsaved').textContent = '';
    if (!element('text').disabled) element('saved').value = 'Saved on this device';
  } catch (error) {
    element('unsaved').textContent = `Not saved: ${error}`;
  }
  isStoring = false;
  showStatus();
}

export async function keepSyncing() {
  for (;;) {
    // A write that the disk refused is tried again.
    if (unsaved.size > 0) void storeUnsaved();
    // A slow exchange goes on, since it may be a large one, but the status must not say that all is well.
    const slow = setTimeout(() => {
      trouble ||= 'Not synced: waiting for the server';
      showStatus();
    }, PATIENCE_MS);
    trouble = await sync().then(
      () => '',
      (error) => (isOffline() ? 'Offline' : `Not synced: ${error.message}`),
    );
    clearTimeout(slow);
    showStatus();
    await new Promise((wake) => setTimeout(wake, 500));
  }
}
