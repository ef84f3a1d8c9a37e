/** How one file is to be read. `detect/` makes a format from a sample, and nothing changes it afterwards. */
import { quote } from '../../base/errors.js';
import type { Csv } from './detect/csv.js';
import type { Margin } from './detect/margin.js';
import { fromByteText } from './text.js';

/** What is around the logged text, from the outside in. */
export interface Layout {
  readonly margin: Margin;
  readonly csv?: Csv | undefined;
  /** The field of each row or JSON record that holds a logged line, if a collector wrapped those. */
  readonly wrapper?: { readonly path: string; readonly hasLineEnds: boolean } | undefined;
  /** The words before the logged text, if they name writers. Otherwise they are a level or a message. */
  readonly prefixes?: ReadonlySet<string> | undefined;
}

/** Where some lines have their stamps. */
export interface StampField {
  /** Without the path that leads to it. */
  readonly name: string;
  /** Whether it is a field of JSON or a column of CSV, and not a key in text. */
  readonly isParsed: boolean;
}

export interface Format extends Layout {
  readonly isNewestFirst: boolean;
  /** Whether stamps stand on indented lines, below the lines that they belong to. */
  readonly hasStampsBelow: boolean;
  /** The path that the user gave. */
  readonly given: string | undefined;
  /** The paths at which a line may have its own stamp, the best first, and those that hold another's. */
  readonly paths: readonly string[];
  readonly passedOver: ReadonlySet<string>;
  /** The usual field of the whole file, of each prefix, and of each process under a prefix. */
  readonly usual: ReadonlyMap<string, StampField | undefined>;
}

/** A key of `usual`. */
export const usualKey = (prefix: string | undefined, process = ''): string =>
  `${prefix}\n${process}`;
export const WHOLE_FILE = '';

export function wordsFor(format: Format): string {
  const { margin, csv, wrapper, prefixes, isNewestFirst, usual } = format;
  const named = (text: string): string => quote(fromByteText(text));
  const field = usual.get(WHOLE_FILE);
  const parts = [
    csv ? `rows of ${csv.width} cells${csv.header ? '' : ' with no header'}` : 'lines',
    margin.length > 0 && 'behind a margin',
    wrapper && `with the logged text in ${named(wrapper.path)}`,
    prefixes && `behind prefixes such as ${named([...prefixes].find(Boolean) ?? '')}`,
    isNewestFirst && 'newest first',
    field && `with stamps in ${named(field.name)}`,
  ];
  return `read as ${parts.filter(Boolean).join(', ')}`;
}
