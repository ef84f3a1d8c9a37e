/** What the steps of reading pass on to each other. */
import { asSeen, type Fields, type Parsed } from '../text.js';

export type Names = Record<'pid' | 'host' | 'service', string>;

/** A process as some fields name it. Its `key` is `''` if they name none. */
export type Process = Readonly<Names & { key: string }>;

/** One line as the process wrote it. Each step of reading takes something off `body`, and notes it here. */
export interface Line {
  /** The lines of the file that hold it, by number and as they stand there. */
  readonly numbers: number[];
  readonly texts: string[];
  /** Which of a JSON document's lists it is from. */
  readonly list: number;
  body: string;
  /** Without its timestamp, or `''` if there is none. It is `undefined` if it is no known writer's. */
  prefix: string | undefined;
  /** The prefix's timestamp. */
  time?: string | undefined;
  /** Whether a record or a prefix was taken off. */
  isWrapped?: boolean;
  /** Where lines may be split: the output that has the parts, and whether another part follows. */
  part?: { readonly output: string; readonly goesOn: boolean | 'if JSON is open' };
  /** The collector's record without the logged text, and whether it had `null` in place of that text. */
  around?: { readonly fields: Fields; readonly process: Process; readonly isNull: boolean };
  /** The cells of a row that wraps nothing. */
  columns?: Fields | undefined;
}

export function lineOf(number: number, text: string, margin?: RegExp, list = 0): Line {
  const seen = asSeen(text);
  const match = margin?.exec(seen);
  const [body, prefix] = match
    ? [seen.slice(match[0].length), match.slice(1).join('')]
    : [seen, ''];
  return { numbers: [number], texts: [text], list, body, prefix };
}

export function append(line: Line, { numbers, texts, body }: Line, joint = ''): Line {
  line.numbers.push(...numbers);
  line.texts.push(...texts);
  line.body += joint + body;
  return line;
}

export interface Gathered {
  /** The first line, and those below it. */
  readonly lines: Line[];
  readonly first: Line;
  readonly parsed: Parsed;
}
