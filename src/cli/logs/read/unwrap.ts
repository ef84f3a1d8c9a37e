/** Takes from each row what a collector put around the logged text: first a record, and then a prefix. */
import { mayHaveStamp } from '../find.js';
import type { Wrapping } from '../format.js';
import { type Fields, fromByteText, HEADING, leafAt, parseJson, toByteText } from '../text.js';
import type { Line } from './line.js';
import { columnsIn } from './rows.js';
import { processIn } from './writer.js';

/** A writer as kubectl names it, in brackets, or as Compose and PM2 do, before a bar. */
const NAMED = /^(?:\[(pod\/[^\]\s]+)\]|(\d+\|[\w.-]+) *\||([\w.-]+) +\|)(?: |$)/;
const TIME =
  /\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d[\d.,:Z+-]*(?: [+-]\d\d:?\d\d:?)?|[A-Z][a-z]{2} [ \d]\d \d\d:\d\d:\d\d[\d.,:]*/;
/** A time, and then what a CRI runtime adds: the output, and P for a part or F for the final part. */
const TIMED = new RegExp(`^(${TIME.source})(?:[ \\t]|$)(?:(stdout|stderr) ([PF])(?: |$))?`);
/** A word that is a date, a time of day or an epoch. */
const TIME_WORD = /\d\d:\d\d:\d\d|^\W*(?:\d{4}[-/]\d\d[-/]\d\d|\d{10,19}(?:\.\d+)?)\W*$/;
/** Where what was logged begins, if it is not JSON: at a logfmt pair, or at an indented field. */
const TEXT_START = /(?<=^|[ \t])[\w.]+=|(?<![ \t])[ \t]{2,}\w+: /;
const MOST_PREFIX_CHARACTERS = 200;
const MOST_PREFIXES = 100_000;
/** Container runtimes cut a line at 16 KiB. */
const LONG_PART = 16_000;

/** The fields of a row of CSV, or of a line that is all JSON. */
export function recordIn(row: string, { csv }: Wrapping): Fields | undefined {
  if (csv || row[0] !== '{') return csv && columnsIn(row, csv);
  // An escaped character must come out as its bytes, like the characters around it.
  const hasEscapes = row.includes('\\u') && /\\u(?!00[0-7])/.test(row);
  const record = parseJson(hasEscapes ? fromByteText(row) : row);
  return (record && hasEscapes ? parseJson(toByteText(JSON.stringify(record))) : record) as Fields;
}

function takeRecord(
  line: Line,
  fields: Fields,
  { path, hasLineEnds }: NonNullable<Wrapping['record']>,
): void {
  const leaf = leafAt(fields, path);
  const logged = leaf?.value ?? '';
  if (!leaf || typeof logged !== 'string') return;
  // A record whose stamp is not in the logged text is itself what was logged.
  if (!hasLineEnds && !mayHaveStamp(logged) && mayHaveStamp(line.body)) return;
  leaf.owner[leaf.key] = undefined;
  line.around = { fields, process: processIn(fields), isNull: leaf.value === null };
  line.body = logged.replace(/\r?\n$/, '');
  line.isWrapped = true;
  if (!hasLineEnds) return;
  const goesOn = line.body === logged && (logged.length >= LONG_PART || 'if JSON is open');
  line.part = { output: String(fields.stream), goesOn };
}

type Cut = [prefix: string | undefined, rest: number];

/** Each way to cut a prefix off `text`: its words without any times, and where the rest begins. */
function cutsOf(text: string, end: number): Cut[] {
  const [cuts, words]: [Cut[], string[]] = [[['', 0]], []];
  for (const { 0: all, 1: word, index } of text.slice(0, end).matchAll(/([^ \t]+)[ \t]/g)) {
    if (HEADING.test(text.slice(index, index + MOST_PREFIX_CHARACTERS))) break;
    if (!TIME_WORD.test(word)) words.push(word);
    cuts.push([words.join(' '), index + all.length]);
  }
  return cuts;
}

/** A line with a stamp shows where its logged text begins. Its prefix is then known for others. */
function bestCut(text: string, known: Set<string | undefined>): Cut {
  const json = text.indexOf('{"');
  // The usual case, which needs no search: a known prefix, a space and then JSON.
  if (text[json - 1] === ' ' && known.has(text.slice(0, json - 1)))
    return [text.slice(0, json - 1), json];
  const start = !mayHaveStamp(text) ? -1 : json >= 0 ? json : text.search(TEXT_START);
  if (start < 0 || start > MOST_PREFIX_CHARACTERS || mayHaveStamp(text.slice(0, start))) {
    const cuts = cutsOf(`${text} `, MOST_PREFIX_CHARACTERS);
    return cuts.findLast(([prefix]) => known.has(prefix)) ?? [undefined, 0];
  }
  const longest = cutsOf(text, start + 1).at(-1) as Cut;
  if (known.size < MOST_PREFIXES) known.add(longest[0]);
  return longest;
}

function takePrefix(line: Line, known: Set<string> | undefined): void {
  const match = NAMED.exec(line.body);
  // No prefix has a stamp in it.
  const named = match && !mayHaveStamp(match[0]) ? match : undefined;
  const afterName = line.body.slice(named?.[0].length);
  const timed = TIMED.exec(afterName);
  const [rest, output] = [afterName.slice(timed?.[0].length), timed?.[2]];
  const name = named && (named[1] ?? named[2] ?? named[3]);
  const [prefix, start] = known && !name && !output ? bestCut(rest, known) : [name ?? '', 0];
  // The margin may have given a file's name.
  line.prefix = prefix !== undefined && line.prefix ? `${prefix} ${line.prefix}`.trim() : prefix;
  line.isWrapped ||= rest.length - start < line.body.length;
  line.body = rest.slice(start);
  line.time = timed?.[1];
  if (output) line.part = { output, goesOn: timed?.[3] === 'P' };
}

/** Gives a function that unwraps each row of one file. It learns the prefixes that the sample did not have. */
export function unwrapperOf(wrapping: Wrapping): (row: Line) => Line {
  const { csv, record, prefixes } = wrapping;
  const known = prefixes && new Set(prefixes);
  return (row) => {
    const fields = (csv ?? record) && recordIn(row.body, wrapping);
    if (fields && record) takeRecord(row, fields, record);
    if (csv && !row.around) row.columns = fields;
    else if (!row.part && !row.body.startsWith('{"')) takePrefix(row, known);
    return row;
  };
}
