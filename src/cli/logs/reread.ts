/** Reads an entry again, since a `Log` does not keep its text. */
import type { Log } from './log.js';
import { gather, type Gathered } from './read/entries.js';
import { lineOf } from './read/rows.js';
import { unwrapperOf } from './read/unwrap.js';

/** Gives a function that does so. A line that only continues an entry is read by itself. */
export function rereader(log: Log): (entry: number) => Gathered {
  const unwrappers = log.formats.map(unwrapperOf);
  return (entry) => {
    const file = log.fileIndexOf(entry);
    const [format, list] = [
      log.formats[file],
      log.files[file].lists?.of[entry - log.firstLines[file]],
    ];
    const [numbers, wrapping] = log.continues(entry) ? [[entry], {}] : [log.linesOf(entry), format];
    const lines = numbers.map((line) => lineOf(line, log.textOf(line), format.margin, list));
    const entries: Gathered[] = [];
    gather(lines, wrapping, (each) => entries.push(each), unwrappers[file]);
    return entries[0];
  };
}
