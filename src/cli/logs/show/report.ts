/** What standard error says about the input. */
import { count } from '../../format.js';
import { several } from '../../input/faults.js';
import type { Ordered } from '../answer/order.js';
import { Tally } from '../collections.js';
import { RECOMMENDED_FIELD, wordsFor } from '../format.js';
import { Kind, type Log } from '../log.js';
import { crowdsIn } from '../nodes.js';
import { settingsOf } from '../stamps.js';
import { strangersIn } from '../strangers.js';

export const NO_TABLE =
  'these stamps have no table, so no order between them is certain; make the clocks with { size: 1, recent: 16 }';

export function* warningsAbout(log: Log, ordered: Ordered): Generator<string> {
  for (const [i, { name }] of log.files.entries()) {
    if (log.kinds.subarray(log.firstLines[i], log.endOf(i)).every((kind) => kind > Kind.notEvent))
      yield `${name}: no stamp was found in this file, which was ${wordsFor(log.formats[i])}`;
    const guess = log.choices[i].warning(log.choices, (line) => log.numberOf(line));
    if (guess) yield `${name}: ${guess}`;
  }
  const [copies, ofKind] = [new Tally(), Object.keys(Kind).map(() => new Tally())];
  ofKind[Kind.indented] = ofKind[Kind.text];
  ordered.originals.forEach((kept, line) =>
    (kept === line ? ofKind[log.kinds[line]] : copies).add(line),
  );
  const crowds = crowdsIn(log, ordered);
  const oddLines: [lines: Omit<Tally, 'add'>, what: string, advice?: string][] = [
    [
      { count: log.pieces.length, first: log.pieces[0] },
      'split from the end of another, which was cut short',
    ],
    [log.holes, 'after a run of NUL bytes, which was skipped'],
    [copies, 'left out, as copies of other lines'],
    [
      ofKind[Kind.notEvent],
      'with a stamp that is not an event; log clock.tick() rather than clock.now()',
    ],
    [ofKind[Kind.noStamp], 'of JSON without a stamp'],
    [ofKind[Kind.damaged], "with something else in the stamp's field"],
    [ofKind[Kind.broken], 'of JSON that is cut short or invalid'],
    [
      ofKind[Kind.withheld],
      'with null in place of the logged text, which a collector does to long lines; with journalctl, add --all',
    ],
    [ofKind[Kind.text], 'of other text, such as stack traces'],
    [
      log.doubled,
      'with two stamps of its own, of which only one was used',
      '. It may be two entries; put each on a line of its own',
    ],
    [
      strangersIn(log, ordered, crowds),
      "with what seems to be another process's stamp",
      `. A logged object's own field may have replaced the logger's, and then answers about such a line are wrong; log the stamp as "${RECOMMENDED_FIELD}"`,
    ],
  ];
  for (const [{ count, first }, what, advice = ''] of oddLines)
    if (count > 0)
      yield `${several(count, 'line')} ${what} (first: ${log.placeOf(first)})${advice}`;

  for (const [cluster, ids] of crowds) {
    const { size } = log.clusters[cluster].example;
    const cure =
      size < 256
        ? 'Give forks { recent: 64 }, whose size is 256'
        : 'A busy row or a clock for a whole process fills them';
    yield `${count(ids)} ids are too many for size ${size}: the counters cannot tell apart two that share a fingerprint, so more lines are left open. ${cure}`;
  }

  if (log.clusters.length < 2) return;
  const shown = log.clusters
    .slice(0, 4)
    .map(({ example, lines }) => `${several(lines, 'line')} of ${settingsOf(example)}`);
  yield `the stamps are of ${log.clusters.length} clusters, with no order between them: ${shown.join('; ')}`;
}
