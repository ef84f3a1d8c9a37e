import { closeSync, fsyncSync, openSync, renameSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';

/**
 * Replaces a file so that a crash or power cut leaves either all of the old or all of the new.
 * @param {string} file
 * @param {Uint8Array | string} data
 */
export function writeAtomically(file, data) {
  const temporary = `${file}.${process.pid}.tmp`;
  writeFileSync(temporary, data, { flush: true });
  renameSync(temporary, file);
  // The rename itself lasts only once the folder is flushed, which Windows does not allow.
  if (process.platform === 'win32') return;
  const folder = openSync(dirname(file), 'r');
  try {
    fsyncSync(folder);
  } finally {
    closeSync(folder);
  }
}
