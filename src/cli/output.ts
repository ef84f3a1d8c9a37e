/** Everything that reaches the terminal passes through here. */
import { once } from 'node:events';

import { printable } from '../base/errors.js';

const CLEAR_LINE = '\r\x1b[K';
const REDRAW_MS = 100;

const progress = { shown: false, drawnAt: -Infinity };

/** Shows a line that the next one replaces, if standard error is a terminal. */
export function showProgress(text: () => string): void {
  if (!process.stderr.isTTY || performance.now() - progress.drawnAt < REDRAW_MS) return;
  progress.shown = true;
  progress.drawnAt = performance.now();
  process.stderr.write(CLEAR_LINE + text());
}

export function clearProgress(): void {
  if (progress.shown) process.stderr.write(CLEAR_LINE);
  progress.shown = false;
}

/** Writes a line, and waits if the reader has fallen behind. */
export async function print(text: string): Promise<void> {
  if (process.stdout.isTTY) clearProgress();
  if (!process.stdout.write(`${text}\n`)) await once(process.stdout, 'drain');
}

/** Writes as it is, and waits until that is done, so that the caller may reuse the bytes. */
export function write(data: string | Uint8Array): Promise<void> {
  if (process.stdout.isTTY) clearProgress();
  // A failure ends the process through `stopOnClosedPipe`.
  return new Promise((resolve) => process.stdout.write(data, (error) => error ?? resolve()));
}

export function complain(message: string): void {
  clearProgress();
  process.stderr.write(`bloom-clock: ${printable(message)}\n`);
}

export function caution(message: string): void {
  complain(`warning: ${message}`);
}

/** A reader that has seen enough, as `head` does, is no error. */
export function stopOnClosedPipe(): void {
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    const closed = error.code === 'EPIPE' || error.code === 'ECONNRESET';
    if (closed) clearProgress();
    else complain(`cannot write the output: ${error.message}`);
    process.exit(closed ? 0 : 1);
  });
}
