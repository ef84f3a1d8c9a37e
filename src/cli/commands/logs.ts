import { printable, quote } from '../../base/errors.js';
import { AFTER, BEFORE, NEITHER, relate } from '../logs/answer/chain.js';
import { ChoiceError, chooseLine } from '../logs/answer/choose.js';
import { StampFields } from '../logs/read/fields.js';
import { type LogFile, openLog, Spool } from '../logs/read/file.js';
import { Kind, type Log } from '../logs/log.js';
import { orderLog } from '../logs/answer/order.js';
import { reread } from '../logs/reread.js';
import { scanLogs } from '../logs/read/scan.js';
import { select, type Selection } from '../logs/answer/select.js';
import { shivizLog } from '../logs/show/shiviz.js';
import { type OnProgress, several } from '../input/faults.js';
import { Arguments, UsageError } from '../arguments.js';
import { count, percent } from '../format.js';
import { caution, clearProgress, complain, showProgress, write } from '../output.js';
import { blame, openSources } from '../source.js';

export const help = `Usage: bloom-clock logs FILE...|- [options]

Reads JSON log lines that have stamps, and prints them unchanged with causes first,
whatever the wall clocks did. Files may be gzipped, overlap, and have the prefixes of
kubectl or docker compose. A line without a stamp stays after the one before it.

  --field NAME            the stamp's field, as a dotted path (found by itself)
  --past-of TEXT          only the one line that contains TEXT, and those that
                          certainly came before it
  --future-of TEXT        the same with those that certainly came after it
  --concurrent-with TEXT  only the lines that certainly did neither
  --open                  with those three, add the lines that were left open
  --shiviz                write a log to upload to ShiViz instead`;

const QUERIES = {
  'past-of': { asked: BEFORE, words: 'came before it' },
  'future-of': { asked: AFTER, words: 'came after it' },
  'concurrent-with': { asked: NEITHER, words: 'came neither before nor after it' },
} as const;
const QUERY_FLAGS = Object.keys(QUERIES) as (keyof typeof QUERIES)[];

const NO_TABLE =
  'these stamps have no table, so no order between them is certain; make the clocks with { size: 1, recent: 16 }';
const WRITE_CHARACTERS = 256 * 1024;

const progress =
  (step: string): OnProgress =>
  (done) =>
    showProgress(() => `${step}: ${percent(done)}`);

async function openAll(paths: readonly string[]): Promise<LogFile[]> {
  if (paths.length === 0) throw new UsageError('expected a FILE, or - for standard input');
  // By name, so that the order in which they are given changes nothing.
  const sorted = paths.toSorted();
  const spool = new Spool();
  const files: LogFile[] = [];
  for (const [i, source] of openSources(sorted, undefined, false).entries()) {
    const tell = (cause: unknown): string => `${source.name}: ${String(cause)}`;
    showProgress(() => `Opening file ${i + 1} of ${paths.length}`);
    try {
      files.push(await openLog(sorted[i], source.name, spool, (cause) => caution(tell(cause))));
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'EISDIR')
        throw new Error(tell('this is a directory; name the files in it'), { cause: error });
      blame(error, source, ({ message }) => tell(message));
    }
  }
  return files;
}

const ODD_LINES = [
  [Kind.notEvent, 'with a stamp that is not an event; log clock.tick() rather than clock.now()'],
  [Kind.noStamp, 'of JSON without a stamp'],
  [Kind.damaged, "with something else in the stamp's field"],
  [Kind.broken, 'of JSON that is cut short or invalid'],
  [Kind.text, 'of other text, such as stack traces'],
] as const;

function reportInput(log: Log, copies: Uint8Array): void {
  const tally = (what: string, has: (line: number) => boolean): void => {
    let [lines, first] = [0, 0];
    for (let line = log.length - 1; line >= 0; line--)
      if (has(line)) [lines, first] = [lines + 1, line];
    if (lines > 0) caution(`${several(lines, 'line')} ${what} (first: ${log.placeOf(first)})`);
  };
  tally('left out, as copies of other lines', (line) => copies[line] === 1);
  for (const [kind, what] of ODD_LINES)
    tally(what, (line) => log.kinds[line] === kind && !copies[line]);
  if (log.clusters.length < 2) return;
  const shown = log.clusters
    .slice(0, 4)
    .map(({ name, lines }) => `${several(lines, 'line')} of ${name}`);
  caution(
    `the stamps are of ${log.clusters.length} clusters, with no order between them: ${shown.join('; ')}`,
  );
}

async function printLines(log: Log, lines: Int32Array): Promise<void> {
  let done = 0;
  for (const batch of reread(log, lines)) {
    const { bytes } = batch;
    await write(process.stdout.isTTY ? bytes.toString().replace(/[^\n\t]+/g, printable) : bytes);
    if (!process.stdout.isTTY) progress('Writing')((done += batch.lines.length) / lines.length);
  }
}

async function printShiviz(log: Log, lines: Int32Array): Promise<void> {
  const drawn = [...lines].filter((line) => log.kinds[line] === Kind.event && log.hasTable(line));
  if (drawn.length === 0)
    throw new Error(
      log.clusters.some(({ hasTable }) => hasTable)
        ? 'there is no line to draw whose stamp is an event'
        : NO_TABLE,
    );
  let text = '';
  for (const part of shivizLog(log, drawn)) {
    if ((text += part).length < WRITE_CHARACTERS) continue;
    await write(text);
    text = '';
  }
  await write(text);
  const left = drawn.reduce(
    (rest, line) => rest - 1 - log.followersOf(line, false).length,
    lines.length,
  );
  if (left > 0)
    caution(`${several(left, 'line')} not drawn, for want of an event's stamp with a table`);
}

export async function run(argv: string[]): Promise<void> {
  const args = new Arguments(argv, ['field', ...QUERY_FLAGS], ['open', 'shiviz']);
  const [flag, another] = QUERY_FLAGS.filter((name) => args.has(name)) as (
    keyof typeof QUERIES | undefined
  )[];
  if (another) throw new UsageError(`give only one of --${flag} and --${another}`);
  if (args.has('open') && !flag)
    throw new UsageError('--open goes with --past-of, --future-of or --concurrent-with');
  const [wanted, field] = [flag && args.text(flag), args.text('field')];
  if (wanted === '') throw new UsageError(`--${flag} needs some text to look for`);

  const files = await openAll(args.operands);
  const { log, matches } = scanLogs(
    files,
    new StampFields(field, files, (cause) => caution(String(cause))),
    wanted,
    progress('Reading'),
  );
  if (log.clusters.length === 0) {
    const where = field === undefined ? 'any field' : quote(field);
    throw new Error(
      `none of ${several(log.length, 'line')} has a stamp in ${where}; expected one JSON object a line, such as {"stamp": clock.tick()}`,
    );
  }
  showProgress(() => 'Sorting');
  const ordered = orderLog(log);

  let selection: Selection;
  let summary: string | undefined;
  if (flag === undefined || wanted === undefined) {
    selection = select(log, ordered.lines);
  } else {
    let chosen: number;
    try {
      chosen = chooseLine(log, ordered, matches, wanted);
    } catch (error) {
      if (!(error instanceof ChoiceError)) throw error;
      [error.message, ...error.details].forEach(complain);
      process.exitCode = 1;
      return;
    }
    const { asked, words } = QUERIES[flag];
    const withOpen = args.has('open');
    if (!log.hasTable(chosen)) {
      if (asked !== NEITHER && !withOpen)
        throw new Error(`${NO_TABLE}, or give --open for the lines that may be in that order`);
      caution(NO_TABLE);
    }
    const relations = relate(log, ordered.lines, chosen, asked, progress('Following stamps'));
    selection = select(log, ordered.lines, { chosen, asked, relations, withOpen });
    const { certain, open } = selection;
    const fate = open === 0 ? '' : withOpen ? ', and printed too' : '; --open adds them';
    summary = `${log.placeOf(chosen)}: ${several(certain, 'line')} certainly ${words}; ${count(open)} left open${fate}`;
  }
  await (args.has('shiviz') ? printShiviz : printLines)(log, selection.lines);
  clearProgress();
  reportInput(log, ordered.copies);
  if (summary !== undefined) complain(summary);
}
