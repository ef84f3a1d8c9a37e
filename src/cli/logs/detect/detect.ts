/**
 * Stage 1: from a sample of each file, how that file is to be read. It goes from the outside in, and
 * reads the sample with what it has decided so far.
 */
import type { Warn } from '../../input/faults.js';
import { MIB } from '../../input/lines.js';
import { mayHaveStamp, stampIn, textBeforeStamp } from '../find.js';
import { type Csv, type Format, Standing, type Wrapping } from '../format.js';
import type { LogFile } from '../open/file.js';
import { linesOf } from '../open/lines.js';
import { gather } from '../read/entries.js';
import { type Line, lineOf } from '../read/line.js';
import { rowsOf } from '../read/rows.js';
import { recordIn } from '../read/unwrap.js';
import { meaningOf } from '../roles.js';
import { asSeen, lastNameIn, leavesOf, toByteText } from '../text.js';
import { csvOf } from './csv.js';
import { habitsOf } from './habits.js';
import { marginOf } from './margin.js';
import { addVote, type Survey, withStampFields } from './stamp-fields.js';

const SAMPLED_LINES = 500;
const SAMPLED_BYTES = 4 * MIB;
/** An entry's first line may be this far above its stamp. */
const LINES_ABOVE = 20;
const LINES_OF_A_KIND = 50;

/**
 * All that is looked at before a file is read: its first lines, and then its first lines with a stamp,
 * each with the few lines above it.
 *
 * @param counts Whether a line with a stamp is worth sampling.
 */
function sampleOf(file: LogFile, counts?: (text: string) => boolean): string[] {
  const [sample, above]: string[][] = [[], []];
  let [stamped, bytes] = [0, 0];
  for (const { text, at } of linesOf(file)) {
    const hasStamp = mayHaveStamp(asSeen(text)) && (counts?.(text) ?? true);
    if (above.push(text) > LINES_ABOVE) above.shift();
    if (hasStamp || (sample.length < SAMPLED_LINES && at < SAMPLED_BYTES))
      sample.push(...above.splice(0));
    if (hasStamp && (++stamped === SAMPLED_LINES || (bytes += text.length) >= SAMPLED_BYTES)) break;
  }
  return sample;
}

/** Records wrap logged lines if most of their stamps are inside the text of one message field. */
function recordOf(rows: readonly string[], wrapping: Wrapping): Wrapping['record'] {
  const records = rows.map((row) => leavesOf(recordIn(row, wrapping)));
  // A runtime that splits lines may have split every stamp. Only the ends of the lines show then.
  const isLogged = rows.some(mayHaveStamp) ? mayHaveStamp : (text: string) => /\n$|\\n"/.test(text);
  const paths = records
    .filter((_, i) => isLogged(rows[i]))
    .map((leaves) => {
      if (leaves.some(({ value }) => stampIn(value))) return undefined;
      const messages = leaves.filter(({ key }) => meaningOf(lastNameIn(key))?.role === 'message');
      return messages.find(({ value }) => typeof value === 'string' && isLogged(value))?.path;
    });
  const path = paths.find(
    (each) => 2 * paths.filter((other) => other === each).length > paths.length,
  );
  if (path === undefined) return undefined;
  // Where a line is split, only its last part has the line's end.
  const ended = records
    .flat()
    .filter(
      (leaf) => leaf.path === path && typeof leaf.value === 'string' && leaf.value.endsWith('\n'),
    );
  return { path, hasLineEnds: !wrapping.csv && 20 * ended.length > rows.length };
}

function surveyOf(file: LogFile, sample: string[], field: string | undefined): Survey {
  // The entries of a JSON document have no margin, and are no rows.
  const top = file.lists ? [] : sample.slice(0, SAMPLED_LINES);
  const margin = marginOf(top.map(asSeen));
  function* linesIn(texts: readonly string[]): Generator<Line> {
    for (const [i, text] of texts.entries()) yield lineOf(i, text, margin, file.lists?.of[i]);
  }
  const rowsIn = (texts: readonly string[], csv?: Csv): string[] =>
    Array.from(rowsOf(linesIn(texts), csv), ({ body }) => body);
  const csv = csvOf((csv) => rowsIn(top, csv));
  const rows = rowsIn(sample, csv);
  const record = recordOf(rows, { csv });
  const habits = habitsOf(rows, { csv, record });
  const prefixes = file.lists && !record ? undefined : habits.prefixes;
  // The user's path may lead through the collector's record.
  const given = field?.slice(
    record && field.startsWith(`${record.path}.`) ? record.path.length + 1 : 0,
  );
  const survey = {
    known: { margin, csv, record, ...habits, prefixes, given },
    votes: new Map(),
    sightings: new Map(),
  };
  gather(linesIn(sample), survey.known, (entry) => addVote(survey, entry));
  return survey;
}

/** Thousands of lines that only quote stamps may come before the first that has its own. */
function surveyEnough(file: LogFile, field: string | undefined): Survey {
  const sample = sampleOf(file);
  const survey = surveyOf(file, sample, field);
  if ([...survey.sightings.values()].some(({ standing }) => standing === Standing.field))
    return survey;
  const seen = new Map<string, number>();
  const isOfRareKind = (text: string): boolean => {
    const kind = textBeforeStamp(asSeen(text));
    const count = (seen.get(kind) ?? 0) + 1;
    seen.set(kind, count);
    return count <= LINES_OF_A_KIND;
  };
  const wider = sampleOf(file, isOfRareKind);
  const sampled = new Set(sample.map((text) => textBeforeStamp(asSeen(text))));
  return [...seen.keys()].every((kind) => sampled.has(kind))
    ? survey
    : surveyOf(file, wider, field);
}

/** @param field The path of the stamp's field, if the user gave it. */
export function detectFormats(
  files: readonly LogFile[],
  field: string | undefined,
  warn: Warn,
): Format[] {
  const surveys = files.map((file) => surveyEnough(file, field && toByteText(field)));
  return withStampFields(surveys, warn).map((format) => Object.freeze(format));
}
