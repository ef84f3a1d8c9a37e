/** How one file is to be read. `detect/` makes a format from a sample, and nothing changes it afterwards. */
import { lastNameIn, quoteBytes } from './text.js';

export interface Csv {
  readonly separator: string;
  /** How many cells a row has. */
  readonly width: number;
  /** The line that names the columns, and those names. */
  readonly header?: { readonly text: string; readonly names: readonly string[] } | undefined;
}

/** What is around the logged text, from the outside in. */
export interface Wrapping {
  /** Matches what a tool put before every line. Its groups capture the names of files. */
  readonly margin?: RegExp | undefined;
  readonly csv?: Csv | undefined;
  /** The field of each row or JSON record that holds a logged line, if a collector wrapped those. */
  readonly record?: { readonly path: string; readonly hasLineEnds: boolean } | undefined;
  /** The words before the logged text, if they name writers. Otherwise they are a level or a message. */
  readonly prefixes?: ReadonlySet<string> | undefined;
}

/** Where a stamp stands: in a parsed field of JSON or CSV, or else after a key in text. */
export interface StampField {
  readonly path: string;
  readonly isParsed: boolean;
}

export const Standing = {
  /** In a message, in quotes, or in an object that was logged. */
  inside: 0,
  /** In free text, or in JSON that follows it. */
  loose: 1,
  /** A field beside the entry's message or its writer's name. */
  field: 2,
} as const;

/** Where a stamp was seen, and in whose line. */
export interface Sighting extends StampField {
  readonly standing: number;
  /** What a collector says of the writer, the words of the line's prefix, and the process's key. */
  readonly source: string;
  readonly words: readonly string[];
  readonly process: string;
}

/** The field that the guide recommends. No logged object is likely to have one of that name. */
export const RECOMMENDED_FIELD = 'bloomStamp';

export const nameOf = ({ path }: StampField): string => lastNameIn(path);

/** Whether it is the field that the user gave, or without one the recommended field. */
export const isPreferred = ({ path }: StampField, given: string | undefined): boolean =>
  given === undefined ? path.endsWith(RECOMMENDED_FIELD) : path === given;

/** The user's field goes by its name too, wherever that stands. A stamp after no key may be in any field. */
export const mayBeGiven = (field: StampField, given: string | undefined): boolean =>
  given === undefined || field.path === '' || nameOf(field) === lastNameIn(given);

/** A request's headers have the stamp of whoever sent it. */
export const isInHeaders = ({ path }: StampField): boolean => /(?:^|\.)\w*headers\./i.test(path);

/** In text, the word before a stamp may as well be a level or a prefix. */
export const isField = (field: StampField): boolean =>
  field.isParsed || /stamp|clock/i.test(nameOf(field));

export interface Format extends Wrapping {
  readonly isNewestFirst: boolean;
  /** Whether stamps stand on indented lines, below the lines that they belong to. */
  readonly hasStampsBelow: boolean;
  /** The path of the stamp's field, if the user gave it. */
  readonly given: string | undefined;
  /** The paths of the sampled stamps. One maps to false if it holds other events' stamps. */
  readonly paths: ReadonlyMap<string, boolean>;
  /** The usual field of each sampled writer, by `writerKey`, and of the `WHOLE_FILE`. */
  readonly usual: ReadonlyMap<string, StampField | undefined>;
  /** Those of the sample, with the highest standing first. */
  readonly sightings: readonly Sighting[];
}

export const WHOLE_FILE = '\r';

export function wordsFor({ margin, csv, record, prefixes, isNewestFirst, usual }: Format): string {
  const field = usual.get(WHOLE_FILE);
  const parts = [
    csv ? `rows of ${csv.width} cells${csv.header ? '' : ' with no header'}` : 'lines',
    margin && 'behind a margin',
    record && `with the logged text in ${quoteBytes(record.path)}`,
    prefixes && `behind prefixes such as ${quoteBytes([...prefixes].find(Boolean) ?? '')}`,
    isNewestFirst && 'newest first',
    field && `with stamps in ${quoteBytes(nameOf(field))}`,
  ];
  return `read as ${parts.filter(Boolean).join(', ')}`;
}
