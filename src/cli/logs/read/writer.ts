/** Who wrote an entry, as far as its prefix and its fields say. */
import { meaningOf, nameWithin } from '../roles.js';
import { type Fields, fieldsOfText, leavesOf } from '../text.js';
import type { Gathered, Line, Names, Process } from './line.js';

const MAX_DEPTH = 3;
const UNRANKED = 99;

const isName = (value: unknown): value is number | string =>
  typeof value === 'number' || (typeof value === 'string' && value !== '');

/** The same for all of a process's lines. The service counts last, as a logged field may replace it. */
export const processKey = ({ pid, host, service }: Names): string =>
  !pid && !host && !service ? '' : `\n${pid}\n${host}\n${pid !== '' && host !== '' ? '' : service}`;

function namedBy(fields: Fields): Process {
  const process = { pid: '', host: '', service: '', key: '' };
  const ranks = { pid: UNRANKED, host: UNRANKED, service: UNRANKED };
  for (const key in fields) {
    const meaning = meaningOf(key);
    if (meaning?.role !== 'pid' && meaning?.role !== 'host' && meaning?.role !== 'service')
      continue;
    const value = fields[key];
    if (!isName(value) || meaning.rank >= ranks[meaning.role]) continue;
    process[meaning.role] = `${value}`;
    ranks[meaning.role] = meaning.rank;
  }
  process.key = processKey(process);
  return process;
}

export const UNNAMED = namedBy({});

/** What is nested in `fields` anywhere but in `logged` is a collector's, and may name the process too. */
export function processIn(fields: Fields, logged?: Fields): Process {
  const process = namedBy(fields);
  if (process.key !== '') return process;
  const nested: Fields = {};
  for (const { path, key, value } of leavesOf(fields, (each) => each !== logged && each)) {
    const parents = path.slice(0, -key.length).split('.').slice(0, -1);
    const name = nameWithin(parents.at(-1) ?? '', key);
    // Any nested thing has a name.
    if (isName(value) && parents.length <= MAX_DEPTH && name !== 'name') nested[name] ??= value;
  }
  return namedBy(nested);
}

/** The same for one writer's lines in a file. By default, the process is the collector's. */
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
  const inner = logged ? namedBy(logged) : UNNAMED;
  let process = first.around?.process ?? UNNAMED;
  if (process.key === '' && top && top !== logged) process = processIn(top, logged);
  if (process.key === '') process = inner;
  return { process, exact: inner.pid === '' ? process : inner, logged };
}
