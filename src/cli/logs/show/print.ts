/** Writes the answer to standard output. */
import { printable } from '../../../base/errors.js';
import type { OnProgress } from '../../input/faults.js';
import { write } from '../../output.js';
import type { Log } from '../log.js';
import { fromByteText } from '../text.js';

const WRITE_CHARACTERS = 64 * 1024;

export async function printAll(
  parts: Iterable<string>,
  encode: (text: string) => string | Buffer = String,
): Promise<void> {
  let text = '';
  for (const part of parts) {
    if ((text += part).length < WRITE_CHARACTERS) continue;
    await write(encode(text));
    text = '';
  }
  await write(encode(text));
}

/** Prints the entries' lines byte for byte, except on a terminal. */
export function printLines(
  log: Log,
  entries: ArrayLike<number>,
  onProgress?: OnProgress,
): Promise<void> {
  const { isTTY } = process.stdout;
  function* lines(): Generator<string> {
    for (let i = 0; i < entries.length; i++) {
      if (!isTTY && i % 4096 === 0) onProgress?.(i / entries.length);
      for (const line of log.linesOf(entries[i])) yield `${log.textOf(line)}\n`;
    }
  }
  return printAll(lines(), (text) =>
    isTTY ? fromByteText(text).replace(/[^\n\t]+/g, printable) : Buffer.from(text, 'latin1'),
  );
}
