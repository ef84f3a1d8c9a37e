/** Takes from a line or a row what a collector put around it: first a record, and then a prefix. */
import { columnsIn } from '../detect/csv.js';
import type { Layout } from '../format.js';
import { mayHaveStamp } from '../stamps.js';
import { fieldAt, type Fields, fromByteText, HEADING, parseJson, toByteText } from '../text.js';
import { Process } from './writer.js';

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

export interface Unwrapped {
  /** Without its timestamp, or `''` if there is none. It is `undefined` if it is no known writer's. */
  readonly prefix: string | undefined;
  /** The prefix's timestamp, or `''`. */
  readonly time: string;
  /** What the process wrote. */
  readonly body: string;
  /** Whether anything was taken off. */
  readonly isWrapped: boolean;
  /** If lines may be split, what all the parts of one have in common. */
  readonly output?: string | undefined;
  /** Whether the rest of this line is on the next one. For `'maybe'`, that depends on the JSON in it. */
  readonly isPart?: boolean | 'maybe';
  /** The collector's record without the logged text, and whether it had `null` in place of that text. */
  readonly around?: {
    readonly fields: Fields;
    readonly process: Process;
    readonly isNull: boolean;
  };
  /** The cells of a row that wraps nothing. */
  readonly columns?: Fields | undefined;
}

/** Yields each way to cut a prefix off `text`: its words without any times, and where the rest begins. */
function* cutsOf(text: string, end: number): Generator<[prefix: string, rest: number]> {
  let prefix = '';
  for (const { 0: all, 1: word, index } of text.slice(0, end).matchAll(/([^ \t]+)[ \t]/g)) {
    if (HEADING.test(text.slice(index, index + MOST_PREFIX_CHARACTERS))) return;
    if (!TIME_WORD.test(word)) prefix = prefix === '' ? word : `${prefix} ${word}`;
    yield [prefix, index + all.length];
  }
}

function parseRecord(text: string): unknown {
  // An escaped character must come out as its bytes, like the characters around it.
  const hasEscapes = text.includes('\\u') && /\\u(?!00[0-7])/.test(text);
  const record = parseJson(hasEscapes ? fromByteText(text) : text);
  return record && hasEscapes ? parseJson(toByteText(JSON.stringify(record))) : record;
}

export class Unwrapper {
  /** More are learnt from lines with a stamp, where it is plain what comes before the logged text. */
  readonly #known: Set<string> | undefined;

  constructor(private readonly layout: Layout) {
    this.#known = layout.prefixes && new Set(layout.prefixes);
  }

  /** @param text A line or a whole row as it is seen, without its file's margin. */
  unwrap(text: string): Unwrapped {
    const { csv, wrapper } = this.layout;
    const columns = csv && columnsIn(text, csv);
    const record = csv || !wrapper || text[0] !== '{' ? columns : parseRecord(text);
    const [owner, key = ''] = (wrapper && fieldAt(record, wrapper.path)) ?? [];
    const logged = owner?.[key] ?? '';
    // A record whose stamp is not in the logged text is itself what was logged.
    if (
      !owner ||
      typeof logged !== 'string' ||
      (!mayHaveStamp(logged) && mayHaveStamp(text) && !wrapper?.hasLineEnds)
    )
      return csv
        ? { prefix: '', time: '', body: text, isWrapped: false, columns }
        : this.#withoutPrefix(text);

    const [fields, isNull] = [record as Fields, owner[key] === null];
    owner[key] = undefined;
    const around = { fields, process: new Process(fields), isNull };
    const body = logged.replace(/\r?\n$/, '');
    if (!wrapper?.hasLineEnds) return { ...this.#withoutPrefix(body), isWrapped: true, around };
    const isPart = body === logged && (body.length >= LONG_PART || 'maybe');
    return {
      prefix: '',
      time: '',
      body,
      isWrapped: true,
      output: String(fields.stream),
      isPart,
      around,
    };
  }

  #withoutPrefix(text: string): Unwrapped {
    if (text.startsWith('{"')) return { prefix: '', time: '', body: text, isWrapped: false };
    const match = NAMED.exec(text);
    // No prefix has a stamp in it.
    const named = match && !mayHaveStamp(match[0]) ? match : null;
    const afterName = named ? text.slice(named[0].length) : text;
    const [before = '', time = '', output, tag] = TIMED.exec(afterName) ?? [];
    const rest = afterName.slice(before.length);
    const [prefix, start] = named
      ? [named[1] ?? named[2] ?? named[3], 0]
      : this.#known && output === undefined
        ? this.#cut(rest, this.#known)
        : ['', 0];
    const body = rest.slice(start);
    return {
      prefix,
      time,
      body,
      isWrapped: body.length < text.length,
      output,
      isPart: tag === 'P',
    };
  }

  #cut(text: string, known: Set<string>): [prefix: string | undefined, rest: number] {
    const json = text.indexOf('{"');
    // The usual case, which needs no search: a known prefix, a space and then JSON.
    if (text[json - 1] === ' ' && known.has(text.slice(0, json - 1)))
      return [text.slice(0, json - 1), json];
    const start = !mayHaveStamp(text) ? -1 : json >= 0 ? json : text.search(TEXT_START);
    if (start >= 0 && start <= MOST_PREFIX_CHARACTERS && !mayHaveStamp(text.slice(0, start))) {
      const longest = [...cutsOf(text, start + 1)].at(-1) ?? ['', 0];
      if (known.size < MOST_PREFIXES) known.add(longest[0]);
      return longest;
    }
    const cuts = [...cutsOf(`${text} `, MOST_PREFIX_CHARACTERS)];
    return cuts.findLast(([prefix]) => known.has(prefix)) ?? [known.has('') ? '' : undefined, 0];
  }
}
