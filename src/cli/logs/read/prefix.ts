/** Takes from a line what a collector or a container runtime put around it. */
import { isRecord, tryJson } from '../../input/json-text.js';
import { mayHaveStamp } from '../stamps.js';

/** A sender as kubectl names it, in brackets, or as Compose and PM2 do, before a bar. */
const NAMED = /^(?:\[(pod\/[^\]\s]+)\]|(\d+\|[\w.-]+) *\||([\w.-]+) +\|)(?: |$)/;
const TIME =
  /\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d[\d.,:Z+-]*(?: [+-]\d\d:?\d\d:?)?|[A-Z][a-z]{2} [ \d]\d \d\d:\d\d:\d\d[\d.,:]*/;
/** A time, and then what a CRI runtime adds: the stream, and P for a part or F for the final part. */
const TIMED = new RegExp(`^(${TIME.source})(?:[ \\t]|$)(?:(stdout|stderr) ([PF])(?: |$))?`);
/** A word that is a date, a time of day or an epoch. */
const TIME_WORD = /\d\d:\d\d:\d\d|^\W*(?:\d{4}[-/]\d\d[-/]\d\d|\d{10,19}(?:\.\d+)?)\W*$/;
/** Where what was logged begins, if it is not JSON: at a logfmt pair, or at an indented field. */
const TEXT_START = /(?<=^|[ \t])[\w.]+=|(?<![ \t])[ \t]{2,}\w+: /;
const MOST_PREFIX_CHARACTERS = 200;
const MOST_PREFIXES = 100_000;
/** Docker cuts a line at 16 KiB. */
const DOCKER_PART = 16_000;

export interface Unwrapped {
  /** The prefix without its timestamp, or `''` if there is none. `undefined` if it is no known sender's. */
  readonly sender: string | undefined;
  /** The prefix's timestamp, or `''`. */
  readonly time: string;
  /** What the process wrote. */
  readonly body: string;
  readonly hasPrefix: boolean;
  /** The parts of a line are on the same stream. */
  readonly stream: string;
  /** Whether the rest of this line is on the next one. For `'maybe'`, that depends on the JSON in it. */
  readonly isPart: boolean | 'maybe';
  /** The JSON object that had the body in its field `log`. */
  readonly wrapper?: Record<string, unknown>;
}

/** A line with nothing around it. */
export const bare = (body: string): Unwrapped => ({
  sender: '',
  time: '',
  body,
  hasPrefix: false,
  stream: '',
  isPart: false,
});

function fromDocker(text: string): Unwrapped | undefined {
  const wrapper = tryJson(text);
  if (!isRecord(wrapper) || typeof wrapper.log !== 'string' || typeof wrapper.stream !== 'string')
    return undefined;
  const { log, stream } = wrapper;
  const isPart = !log.endsWith('\n') && (log.length >= DOCKER_PART || 'maybe');
  const body = log.replace(/\r?\n$/, '');
  return { sender: '', time: '', body, hasPrefix: true, stream, isPart, wrapper };
}

/**
 * Yields each way to cut a prefix off `text`: the prefix's words without any times, and where the
 * rest begins.
 */
function* cutsOf(text: string, end: number): Generator<[sender: string, rest: number]> {
  let sender = '';
  for (const { 0: all, 1: word, index } of text.slice(0, end).matchAll(/([^ \t]+)[ \t]/g)) {
    if (!TIME_WORD.test(word)) sender = sender === '' ? word : `${sender} ${word}`;
    yield [sender, index + all.length];
  }
}

/** The prefixes of one file. */
export class Prefixes {
  /** Learnt from lines with a stamp, where it is plain what comes before the logged text. */
  readonly #known: Set<string> | undefined;

  /** @param known Senders to begin with. Without any, only a prefix of a fixed form names a sender. */
  constructor(known?: Iterable<string>) {
    this.#known = known && new Set(known);
  }

  /** @param text A line as it is seen, without its file's margin. */
  unwrap(text: string): Unwrapped {
    if (text.startsWith('{"')) {
      const docker = text.startsWith('{"log":"') ? fromDocker(text) : undefined;
      return docker ?? bare(text);
    }
    const match = NAMED.exec(text);
    // No prefix has a stamp in it.
    const named = match && !mayHaveStamp(match[0]) ? match : null;
    const afterName = named ? text.slice(named[0].length) : text;
    const [before = '', time = '', stream = '', tag = ''] = TIMED.exec(afterName) ?? [];
    const rest = afterName.slice(before.length);
    const [sender, start] = named
      ? [named[1] ?? named[2] ?? named[3], 0]
      : this.#known && stream === ''
        ? this.#cut(rest, this.#known)
        : ['', 0];
    const body = rest.slice(start);
    return {
      sender,
      time,
      body,
      hasPrefix: body.length < text.length,
      stream,
      isPart: tag === 'P',
    };
  }

  #cut(text: string, known: Set<string>): [sender: string | undefined, rest: number] {
    const json = text.indexOf('{"');
    // The usual case, which needs no search: a known sender, a space and then JSON.
    if (text[json - 1] === ' ' && known.has(text.slice(0, json - 1)))
      return [text.slice(0, json - 1), json];
    let longest: [string | undefined, number] = [known.has('') ? '' : undefined, 0];
    if (mayHaveStamp(text)) {
      const start = json >= 0 ? json : text.search(TEXT_START);
      if (start >= 0 && start <= MOST_PREFIX_CHARACTERS && !mayHaveStamp(text.slice(0, start))) {
        longest = ['', 0];
        for (const cut of cutsOf(text, start + 1)) longest = cut;
        if (known.size < MOST_PREFIXES) known.add(longest[0] as string);
        return longest;
      }
    }
    for (const cut of cutsOf(`${text} `, MOST_PREFIX_CHARACTERS))
      if (known.has(cut[0])) longest = cut;
    return longest;
  }
}
