/** What standard error says about the input. */
import { count } from '../../format.js';
import { several } from '../../input/faults.js';
import type { Ordered } from '../answer/order.js';
import { Kind, NONE, Tally } from '../log.js';
import { checkNodes } from '../nodes.js';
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
  { log, filesWithoutStamps, doubled, quoting, holes }: Scanned,
  { stamped, originals }: Ordered,
): Generator<string> {
  const counted = ({ count, first }: Omit<Tally, 'add'>, what: string, advice = ''): string[] =>
    count > 0 ? [`${several(count, 'line')} ${what} (first: ${log.placeOf(first)})${advice}`] : [];
  function tally(has: (line: number) => boolean): Tally {
    const lines = new Tally();
    for (let line = 0; line < log.length; line++) if (has(line)) lines.add(line);
    return lines;
  }
  for (const { name } of filesWithoutStamps) yield `${name}: no stamp was found in this file`;
  const split = { count: log.pieces.length, first: log.pieces[0] };
  yield* counted(split, 'split from the end of another, which was cut short');
  yield* counted(holes, 'after a run of NUL bytes, which was skipped');
  yield* counted(
    tally((line) => originals[line] !== NONE),
    'left out, as copies of other lines',
  );
  for (const [kinds, what] of ODD_LINES)
    yield* counted(
      tally((line) => kinds.includes(log.kinds[line]) && originals[line] === NONE),
      what,
    );
  yield* counted(
    quoting,
    'with a stamp that is only quoted, since it is not in the field that the lines around it use',
    '. If these lines are from another logger, give them a file of their own',
  );
  yield* counted(
    doubled,
    'with two stamps of its own, of which only one was used',
    '. It may be two entries; put each on a line of its own',
  );

  const { crowds, strangers } = checkNodes(log, stamped);
  yield* counted(
    strangers,
    "with what seems to be another process's stamp",
    `. A logged object's own field may have replaced the logger's, and then answers about such a line are wrong; log the stamp as "${RECOMMENDED_FIELD}"`,
  );
  for (const { ids, size, chance } of crowds)
    yield `${count(ids)} ids are too many for size ${size}: 1 in ${count(Number((1 / chance).toPrecision(2)))} is taken for another, and answers about its lines may be wrong. Read a shorter stretch of time, or raise size; forks need { recent: 64 }, whose size is 256`;

  if (log.clusters.length < 2) return;
  const shown = log.clusters
    .slice(0, 4)
    .map(({ name, lines }) => `${several(lines, 'line')} of ${name}`);
  yield `the stamps are of ${log.clusters.length} clusters, with no order between them: ${shown.join('; ')}`;
}
