/** Who wrote an entry, as far as its prefix and its fields say. */
import { meaningOf, nameWithin } from '../roles.js';
import { type Fields, fieldsOfText, leavesOf } from '../text.js';
import type { Gathered } from './entries.js';
import type { Line } from './rows.js';

const MAX_DEPTH = 3;

type Names = Record<'pid' | 'host' | 'service', string>;

/** The same for all the lines of one process. A logged field may replace the service's name, so that counts last. */
export const processKey = ({ pid, host, service }: Names): string =>
  !pid && !host && !service ? '' : `\n${pid}\n${host}\n${pid !== '' && host !== '' ? '' : service}`;

/** A process as some fields name it. Its `key` is `''` if they name none. */
export class Process {
  pid = '';
  host = '';
  service = '';
  readonly key: string;
  readonly #ranks = { pid: Infinity, host: Infinity, service: Infinity };

  /** What is nested in `fields` anywhere but in `logged` is a collector's, and may name the process too. */
  constructor(fields: Fields, logged?: Fields) {
    for (const key in fields) this.#note(key, fields[key]);
    if (fields !== logged && processKey(this) === '') {
      for (const { path, key, value } of leavesOf(fields, (each) => each !== logged && each)) {
        const parents = path.slice(0, -key.length - 1).split('.');
        const name = nameWithin(parents.at(-1) as string, key);
        // Any nested thing has a name.
        if (parents.length <= MAX_DEPTH && name !== 'name') this.#note(name, value);
      }
    }
    this.key = processKey(this);
  }

  #note(name: string, value: unknown): void {
    const meaning = meaningOf(name);
    if (meaning?.role !== 'pid' && meaning?.role !== 'host' && meaning?.role !== 'service') return;
    const isName = typeof value === 'number' || (typeof value === 'string' && value !== '');
    if (!isName || meaning.rank >= this.#ranks[meaning.role]) return;
    this[meaning.role] = `${value}`;
    this.#ranks[meaning.role] = meaning.rank;
  }
}

export const UNNAMED = new Process({});

/** The same for the lines of one writer in a file. Without `process`, it is the writer as the collector knows it. */
export const writerKey = (line: Line, { key }: Process = line.around?.process ?? UNNAMED): string =>
  `${line.list === 0 ? '' : `${line.list}\r`}${line.prefix}${key}`;

export interface Writer {
  /** The process as it is named on lines without a stamp too. */
  readonly process: Process;
  /** The process as exactly as this entry names it. */
  readonly exact: Process;
  /** The fields that the logger wrote, in whatever form. */
  readonly logged: Fields | undefined;
}

/** @param owner The object that has the entry's stamp as a field. */
export function writerOf({ first, parsed }: Gathered, owner?: Fields): Writer {
  // A collector names the process around the line, and the logger names it beside the stamp.
  const top = parsed.inText ? undefined : parsed.fields;
  const logged = (parsed.inText || !owner ? fieldsOfText(first.body) : undefined) ?? owner;
  const inner = logged ? new Process(logged, logged) : UNNAMED;
  let process = first.around?.process ?? UNNAMED;
  if (process.key === '' && top && top !== logged) process = new Process(top, logged);
  if (process.key === '') process = inner;
  return { process, exact: inner.pid === '' ? process : inner, logged };
}
