/** Writes the answer to standard output. */
import { printable } from '../../../base/errors.js';
import { type OnProgress, several } from '../../input/faults.js';
import { caution, write } from '../../output.js';
import { type Log, NONE } from '../log.js';
import { reread } from '../reread.js';
import { shivizLog } from './shiviz.js';

export const NO_TABLE =
  'these stamps have no table, so no order between them is certain; make the clocks with { size: 1, recent: 16 }';
const WRITE_CHARACTERS = 256 * 1024;

export async function printLines(
  log: Log,
  entries: Int32Array,
  onProgress: OnProgress,
): Promise<void> {
  let done = 0;
  const lines = function* (): Generator<number> {
    for (; done < entries.length; done++) {
      let line = entries[done];
      do yield line;
      while ((line = log.followers[line]) !== NONE && log.continues(line));
    }
  };
  for (const { bytes } of reread(log, lines())) {
    await write(process.stdout.isTTY ? bytes.toString().replace(/[^\n\t]+/g, printable) : bytes);
    if (!process.stdout.isTTY) onProgress(done / entries.length);
  }
}

export async function printAll(parts: Iterable<string>): Promise<void> {
  let text = '';
  for (const part of parts) {
    if ((text += part).length < WRITE_CHARACTERS) continue;
    await write(text);
    text = '';
  }
  await write(text);
}

export async function printShiviz(log: Log, entries: Int32Array): Promise<void> {
  const drawn = entries.filter((entry) => log.hasAuthor(entry));
  if (drawn.length === 0) {
    const hasTables = log.clusters.some(({ hasTable }) => hasTable);
    throw new Error(hasTables ? 'there is no line to draw whose stamp is an event' : NO_TABLE);
  }
  await printAll(shivizLog(log, drawn));
  const left = entries.length - drawn.length;
  if (left > 0)
    caution(`${several(left, 'line')} not drawn, for want of an event's stamp with a table`);
}
