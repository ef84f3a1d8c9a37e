/** What standard error says about the input. */
import { count } from '../../format.js';
import { several } from '../../input/faults.js';
import type { Ordered } from '../answer/order.js';
import { Tally } from '../collections.js';
import { RECOMMENDED_FIELD, wordsFor } from '../format.js';
import { Kind, type Log } from '../log.js';
import { checkNodes } from '../nodes.js';

export const NO_TABLE =
  'these stamps have no table, so no order between them is certain; make the clocks with { size: 1, recent: 16 }';

const ODD_LINES: readonly (readonly [kinds: readonly number[], words: string])[] = [
  [[Kind.notEvent], 'with a stamp that is not an event; log clock.tick() rather than clock.now()'],
  [[Kind.noStamp], 'of JSON without a stamp'],
  [[Kind.damaged], "with something else in the stamp's field"],
  [[Kind.broken], 'of JSON that is cut short or invalid'],
  [
    [Kind.withheld],
    'with null in place of the logged text, which a collector does to long lines; with journalctl, add --all',
  ],
  [[Kind.text, Kind.indented], 'of other text, such as stack traces'],
];

export function* warningsAbout(
  log: Log,
  { stamped, originals, firsts }: Ordered,
): Generator<string> {
  const counted = ({ count, first }: Omit<Tally, 'add'>, what: string, advice = ''): string[] =>
    count > 0 ? [`${several(count, 'line')} ${what} (first: ${log.placeOf(first)})${advice}`] : [];
  const [copies, odd] = [new Tally(), ODD_LINES.map(() => new Tally())];
  const ofKind = Object.values(Kind).map(
    (kind) => odd[ODD_LINES.findIndex(([kinds]) => kinds.includes(kind))],
  );
  originals.forEach((kept, line) =>
    (kept === line ? ofKind.at(log.kinds[line]) : copies)?.add(line),
  );
  for (const [i, { name }] of log.files.entries()) {
    const kinds = log.kinds.subarray(log.firstLines[i], log.endOf(i));
    if (kinds.every((kind) => kind > Kind.notEvent))
      yield `${name}: no stamp was found in this file, which was ${wordsFor(log.formats[i])}`;
  }
  const split = { count: log.pieces.length, first: log.pieces[0] };
  yield* counted(split, 'split from the end of another, which was cut short');
  yield* counted(log.holes, 'after a run of NUL bytes, which was skipped');
  yield* counted(copies, 'left out, as copies of other lines');
  for (const [i, [, what]] of ODD_LINES.entries()) yield* counted(odd[i], what);
  yield* counted(
    log.quoting,
    'with a stamp that is only quoted, since it is not in the field that the lines around it use',
    '. If these lines are from another logger, give them a file of their own',
  );
  yield* counted(
    log.doubled,
    'with two stamps of its own, of which only one was used',
    '. It may be two entries; put each on a line of its own',
  );

  const { crowds, strangers } = checkNodes(log, stamped, firsts);
  yield* counted(
    strangers,
    "with what seems to be another process's stamp",
    `. A logged object's own field may have replaced the logger's, and then answers about such a line are wrong; log the stamp as "${RECOMMENDED_FIELD}"`,
  );
  for (const { ids, size } of crowds) {
    const cure =
      size < 256
        ? 'Give forks { recent: 64 }, whose size is 256'
        : 'A busy row or a clock for a whole process fills them';
    yield `${count(ids)} ids are too many for size ${size}: the counters cannot tell apart two that share a fingerprint, so more lines are left open. ${cure}`;
  }

  if (log.clusters.length < 2) return;
  const shown = log.clusters
    .slice(0, 4)
    .map(({ name, lines }) => `${several(lines, 'line')} of ${name}`);
  yield `the stamps are of ${log.clusters.length} clusters, with no order between them: ${shown.join('; ')}`;
}
