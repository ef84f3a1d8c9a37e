/** What standard error says about the input. */
import { several } from '../../input/faults.js';
import { Kind, NONE } from '../log.js';
import type { Scanned } from '../read/scan.js';
import { RECOMMENDED_FIELD } from '../stamps.js';

const ODD_LINES: readonly (readonly [kinds: readonly number[], words: string])[] = [
  [[Kind.notEvent], 'with a stamp that is not an event; log clock.tick() rather than clock.now()'],
  [[Kind.noStamp], 'of JSON without a stamp'],
  [[Kind.damaged], "with something else in the stamp's field"],
  [[Kind.broken], 'of JSON that is cut short or invalid'],
  [[Kind.text, Kind.indented], 'of other text, such as stack traces'],
];

export function* warningsAbout(
  { log, filesWithoutStamps, strangers }: Scanned,
  originals: Int32Array,
): Generator<string> {
  const counted = (lines: number, what: string, first: number): string =>
    `${several(lines, 'line')} ${what} (first: ${log.placeOf(first)})`;
  function tally(what: string, has: (line: number) => boolean): string[] {
    let [lines, first] = [0, 0];
    for (let line = log.length - 1; line >= 0; line--)
      if (has(line)) [lines, first] = [lines + 1, line];
    return lines > 0 ? [counted(lines, what, first)] : [];
  }
  for (const { name } of filesWithoutStamps) yield `${name}: no stamp was found in this file`;
  yield* tally('left out, as copies of other lines', (line) => originals[line] !== NONE);
  for (const [kinds, what] of ODD_LINES)
    yield* tally(what, (line) => kinds.includes(log.kinds[line]) && originals[line] === NONE);
  if (strangers.count > 0) {
    const advice = `A logged object's own field may have replaced the logger's, and then answers about such a line are wrong; log the stamp as "${RECOMMENDED_FIELD}"`;
    yield `${counted(strangers.count, "with what seems to be another process's stamp", strangers.first)}. ${advice}`;
  }
  if (log.clusters.length < 2) return;
  const shown = log.clusters
    .slice(0, 4)
    .map(({ name, lines }) => `${several(lines, 'line')} of ${name}`);
  yield `the stamps are of ${log.clusters.length} clusters, with no order between them: ${shown.join('; ')}`;
}
