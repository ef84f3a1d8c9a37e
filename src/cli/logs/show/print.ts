/** Writes the answer to standard output. */
import { printable } from '../../../base/errors.js';
import type { OnProgress } from '../../input/faults.js';
import { write } from '../../output.js';
import { inBatches } from '../collections.js';
import type { Log } from '../log.js';
import { fromByteText } from '../text.js';

export async function printAll(parts: Iterable<string>): Promise<void> {
  for (const text of inBatches(parts)) await write(text);
}

/** Prints the entries' lines byte for byte, except on a terminal. */
export async function printLines(
  log: Log,
  entries: ArrayLike<number>,
  onProgress?: OnProgress,
): Promise<void> {
  let done = 0;
  function* lines(): Generator<string> {
    for (; done < entries.length; done++)
      for (const line of log.linesOf(entries[done])) yield `${log.textOf(line)}\n`;
  }
  const { isTTY } = process.stdout;
  for (const text of inBatches(lines())) {
    await write(
      isTTY ? fromByteText(text).replace(/[^\n\t]+/g, printable) : Buffer.from(text, 'latin1'),
    );
    if (!isTTY) onProgress?.(done / (entries.length || 1));
  }
}
