/** Who wrote an entry, as far as its prefix and its fields say. */
import { meaningOf, nameWithin } from '../roles.js';
import { type Fields, fieldsOfText, leavesOf } from '../text.js';
import type { Gathered } from './entries.js';
import type { Line } from './rows.js';

const MAX_DEPTH = 3;

type Names = Record<'pid' | 'host' | 'service', string>;

/** A process as some fields name it. Its `key` is `''` if they name none. */
export type Process = Names & { key: string };

/** The same for all the lines of one process. A logged field may replace the service's name, so that counts last. */
export const processKey = ({ pid, host, service }: Names): string =>
  pid + host + service === '' ? '' : `${pid}\n${host}\n${pid !== '' && host !== '' ? '' : service}`;

/** What is nested in `fields` anywhere but in `logged` is a collector's, and may name the process too. */
export function processIn(fields: Fields, logged?: Fields): Process {
  const process = { pid: '', host: '', service: '', key: '' };
  const ranks = { pid: Infinity, host: Infinity, service: Infinity };
  function note(name: string, value: unknown): void {
    const { role, rank = 0 } = meaningOf(name) ?? {};
    if (role !== 'pid' && role !== 'host' && role !== 'service') return;
    const isName = typeof value === 'number' || (typeof value === 'string' && value !== '');
    if (isName && rank < ranks[role]) [process[role], ranks[role]] = [`${value}`, rank];
  }
  for (const key in fields) note(key, fields[key]);
  if (fields !== logged && processKey(process) === '') {
    for (const { parent, key, value, depth } of leavesOf(fields, (each) => each !== logged && each))
      // Any nested thing has a name.
      if (depth <= MAX_DEPTH && nameWithin(parent, key) !== 'name')
        note(nameWithin(parent, key), value);
  }
  process.key = processKey(process);
  return process;
}

export const UNNAMED = processIn({});

/** The same for the lines of one writer in a file. Without `process`, it is the writer as the collector knows it. */
export const writerKey = (line: Line, { key }: Process = line.around?.process ?? UNNAMED): string =>
  `${line.list}\n${line.prefix}\n${key}`;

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
  const inner = logged ? processIn(logged, logged) : UNNAMED;
  let process = first.around?.process ?? UNNAMED;
  if (process.key === '' && top && top !== logged) process = processIn(top, logged);
  if (process.key === '') process = inner;
  return { process, exact: inner.pid === '' ? process : inner, logged };
}
