import { quote } from '../../base/errors.js';
import { Arguments, UsageError } from '../arguments.js';
import { count, percent } from '../format.js';
import { type OnProgress, several } from '../input/faults.js';
import { AFTER, BEFORE, NEITHER } from '../logs/answer/chain.js';
import { ChoiceError, chooseEntry } from '../logs/answer/choose.js';
import { type Ordered, orderLog } from '../logs/answer/order.js';
import { relationsTo } from '../logs/answer/relations.js';
import { answerTo, nearest } from '../logs/answer/select.js';
import { searchFor } from '../logs/answer/search.js';
import { buildLog } from '../logs/build/build.js';
import { keepEntries } from '../logs/collections.js';
import { detectFormats } from '../logs/detect/detect.js';
import { RECOMMENDED_FIELD, wordsFor } from '../logs/format.js';
import { type Log, NONE } from '../logs/log.js';
import { withEntriesOnLines } from '../logs/open/documents.js';
import { type LogFile, openLog, Spool } from '../logs/open/file.js';
import type { Gathered } from '../logs/read/line.js';
import { prettyLog } from '../logs/show/pretty.js';
import { printAll, printLines } from '../logs/show/print.js';
import { NO_TABLE, warningsAbout } from '../logs/show/report.js';
import { printShiviz } from '../logs/show/shiviz.js';
import { caution, clearProgress, complain, showProgress } from '../output.js';
import { blame, openSources } from '../source.js';

export const help = `Usage: bloom-clock logs FILE...|- [options]

Reads log lines that have stamps, and prints them unchanged with causes first, whatever
the wall clocks did. The lines may be JSON, logfmt, CSV or other text, or the entries of
a JSON export. Files may be gzipped, overlap, and have a collector's prefixes.

  --past-of TEXT          only the one line that contains TEXT, and the lines that
                          came before it: certainly, or as assumed if one has no stamp
  --future-of TEXT        the same with the lines that came after it
  --concurrent-with TEXT  only the lines that did neither
  --open                  with those three, add the lines that could not be settled
  --where TEXT            of the answer, only the lines that contain TEXT; give it
                          several times, and all must match
  --last N                then only the N lines nearest to the chosen one, or the last N
  --pretty                print each line's time, process, message and other fields, and
                          mark it "concurrent", "open" or "assumed" unless it is
                          certainly after the one above
  --shiviz                write a log to upload to ShiViz instead
  --field NAME            the stamp's field, as a dotted path (found by itself)`;

const QUERIES = {
  'past-of': { asked: BEFORE, words: 'came before it' },
  'future-of': { asked: AFTER, words: 'came after it' },
  'concurrent-with': { asked: NEITHER, words: 'came neither before nor after it' },
} as const;
const QUERY_FLAGS = Object.keys(QUERIES) as (keyof typeof QUERIES)[];

const progress =
  (step: string): OnProgress =>
  (done) =>
    showProgress(() => `${step}: ${percent(done)}`);

const PATIENCE_MS = 500;

/** Causes may come last, so nothing can be printed while a pipe such as `tail -f` stays open. */
const noticeOfWaiting = (): NodeJS.Timeout =>
  setTimeout(complain, PATIENCE_MS, 'reading standard input; the answer comes when the input ends');

async function openAll(paths: readonly string[]): Promise<LogFile[]> {
  if (paths.length === 0) throw new UsageError('expected a FILE, or - for standard input');
  // The files are sorted by name, so that the order in which they are given changes nothing.
  const sorted = paths.toSorted();
  const spool = new Spool();
  const files: LogFile[] = [];
  for (const [i, source] of openSources(sorted, undefined, false).entries()) {
    const tell = (cause: unknown): string => `${source.name}: ${String(cause)}`;
    showProgress(() => `Opening file ${i + 1} of ${paths.length}`);
    const notice = sorted[i] === '-' && process.stderr.isTTY ? noticeOfWaiting() : undefined;
    try {
      const file = await openLog(sorted[i], source.name, spool, (cause) => caution(tell(cause)));
      files.push(await withEntriesOnLines(file, spool));
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'EISDIR')
        throw new Error(tell('this is a directory; name the files in it'), { cause: error });
      blame(error, source, ({ message }) => tell(message));
    } finally {
      clearTimeout(notice);
    }
  }
  return files;
}

interface Request {
  readonly paths: readonly string[];
  readonly field: string | undefined;
  readonly query:
    ((typeof QUERIES)[keyof typeof QUERIES] & { readonly wanted: string }) | undefined;
  readonly withOpen: boolean;
  readonly where: readonly string[];
  readonly last: number | undefined;
  readonly form: 'pretty' | 'shiviz' | undefined;
}

function requestIn(argv: string[]): Request {
  const args = new Arguments(
    argv,
    ['field', 'where', 'last', ...QUERY_FLAGS],
    ['open', 'pretty', 'shiviz'],
  );
  const oneOf = <Name extends Parameters<typeof args.has>[0]>(
    names: readonly Name[],
  ): Name | undefined => {
    const given = names.filter((name) => args.has(name));
    if (given.length > 1) throw new UsageError(`give only one of --${given[0]} and --${given[1]}`);
    return given.at(0);
  };
  const flag = oneOf(QUERY_FLAGS);
  if (args.has('open') && !flag)
    throw new UsageError('--open goes with --past-of, --future-of or --concurrent-with');
  const empty = [...QUERY_FLAGS, 'where' as const].find((name) => args.texts(name).includes(''));
  if (empty) throw new UsageError(`--${empty} needs some text to look for`);
  return {
    paths: args.operands,
    field: args.text('field'),
    query: flag && { ...QUERIES[flag], wanted: args.text(flag) as string },
    withOpen: args.has('open'),
    where: args.texts('where'),
    last: args.integer('last', 0, 2 ** 31 - 1),
    form: oneOf(['pretty', 'shiviz']),
  };
}

function ask(
  log: Log,
  ordered: Ordered,
  chosen: number,
  request: Request,
): { entries: Int32Array; summary: string } {
  const { withOpen, where, query } = request;
  const { asked, words } = query as NonNullable<typeof query>;
  if (!log.hasTable(log.stampedNear(chosen))) {
    if (asked !== NEITHER && !withOpen)
      throw new Error(`${NO_TABLE}, or give --open for the lines that may be in that order`);
    caution(NO_TABLE);
  }
  if (!log.isStamped(chosen)) {
    const { earlier, later } = log.gapOf(chosen);
    const bounds = Object.entries({ after: earlier, before: later }).flatMap(([side, end]) =>
      end === NONE ? [] : `${side} ${log.placeOf(end)}`,
    );
    caution(`${log.placeOf(chosen)} has no stamp. It is assumed to lie ${bounds.join(' and ')}`);
  }
  const relations = relationsTo(log, ordered, chosen, asked, progress('Following stamps'));
  const { entries, certain, assumed, open, placedOutside } = answerTo(
    log,
    ordered.entries,
    { chosen, asked, relations, withOpen },
    where.length > 0,
  );
  const fate = open === 0 ? '' : withOpen ? ', and printed too' : '; --open adds them';
  const counts = [
    `${several(certain, 'line')} certainly ${words}`,
    assumed > 0 && `${count(assumed)} assumed to, from where a line without a stamp stands`,
    `${count(open)} left open${fate}`,
    placedOutside > 0 && `${count(placedOutside)} without a stamp left out, for where they stand`,
  ];
  return { entries, summary: `${log.placeOf(chosen)}: ${counts.filter(Boolean).join('; ')}` };
}

async function answer(request: Request): Promise<void> {
  const { field, query, where, last, form } = request;
  const files = await openAll(request.paths);
  const formats = detectFormats(files, field, (cause) => caution(String(cause)));
  const isWanted = query && searchFor(query.wanted);
  const filters = where.map(searchFor);
  const [matches, passing]: number[][] = [[], []];
  const inspect = (entry: Gathered): void => {
    if (isWanted?.(entry)) matches.push(entry.first.numbers[0]);
    if (filters.length > 0 && filters.every((passes) => passes(entry)))
      passing.push(entry.first.numbers[0]);
  };
  const log = buildLog(files, formats, inspect, progress('Reading'));
  if (log.clusters.length === 0) {
    const place = field === undefined ? '' : ` in ${quote(field)}`;
    throw new Error(
      `${files.map(({ name }) => name).join(', ')}: none of ${several(log.length, 'line')} has a stamp${place}, ${wordsFor(formats[0])}; log one in each line, as in { ${RECOMMENDED_FIELD}: clock.tick().toString() }`,
    );
  }
  showProgress(() => 'Sorting');
  const ordered = orderLog(log);

  const chosen = query && chooseEntry(log, ordered, matches, query.wanted);
  const asked = chosen === undefined ? undefined : ask(log, ordered, chosen, request);
  let { entries } = asked ?? ordered;
  const whole = entries.length;
  if (where.length > 0) {
    const passes = new Uint8Array(log.length);
    for (const entry of passing) passes[ordered.originals[entry]] = 1;
    entries = keepEntries(entries, (entry) => passes[entry] === 1 || entry === chosen);
  }
  if (last !== undefined) entries = nearest(entries, last, ordered.entries, chosen);

  if (form === 'pretty') await printAll(prettyLog(log, ordered, entries));
  else if (form === 'shiviz') await printShiviz(log, entries);
  else {
    // A whole file of CSV, sorted, is still CSV.
    if (!query && entries.length === whole) await printLines(log, log.headers());
    await printLines(log, entries, progress('Writing'));
  }
  clearProgress();
  for (const warning of warningsAbout(log, ordered)) caution(warning);
  if (asked) complain(asked.summary);
  if (entries.length < whole)
    complain(`${count(entries.length)} of ${several(whole, 'line')} shown`);
}

export async function run(argv: string[]): Promise<void> {
  try {
    await answer(requestIn(argv));
  } catch (error) {
    if (!(error instanceof ChoiceError)) throw error;
    [error.message, ...error.details].forEach(complain);
    process.exitCode = 1;
  }
}
