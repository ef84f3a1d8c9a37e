/** Who wrote an entry, as far as its prefix and its fields say. */
import { isRecord } from '../../input/json-text.js';
import { meaningOf, nameWithin } from '../roles.js';
import { type Fields, fieldsOfText } from '../text.js';
import type { Gathered } from './entries.js';

const MAX_DEPTH = 3;

/** The same for all the lines of one process. A logged field may replace the service's name, so that counts last. */
export const processKey = ({
  pid,
  host,
  service,
}: Record<'pid' | 'host' | 'service', string>): string =>
  pid + host + service === '' ? '' : `${pid}\n${host}\n${pid !== '' && host !== '' ? '' : service}`;

/** A process as some fields name it. Its `key` is `''` if they name none. */
export class Process {
  pid = '';
  host = '';
  service = '';
  readonly key: string;
  readonly #ranks = { pid: Infinity, host: Infinity, service: Infinity };

  /** What is nested in `fields` anywhere but in `logged` is a collector's, and may name the process too. */
  constructor(fields: Fields, logged?: Fields) {
    this.#read(fields);
    if (fields !== logged && processKey(this) === '') this.#readNested(fields, logged, 1);
    this.key = processKey(this);
  }

  /** @param parent The key that `fields` is the value of, unless it is the top of the entry. */
  #read(fields: Fields, parent?: string): void {
    for (const key in fields) {
      const name = parent === undefined ? key : nameWithin(parent, key);
      const meaning = meaningOf(name);
      // Any nested thing has a name.
      if (!meaning || (parent !== undefined && name === 'name')) continue;
      const { role, rank } = meaning;
      if (role !== 'pid' && role !== 'host' && role !== 'service') continue;
      const value = fields[key];
      const isName = typeof value === 'number' || (typeof value === 'string' && value !== '');
      if (!isName || rank >= this.#ranks[role]) continue;
      this[role] = `${value}`;
      this.#ranks[role] = rank;
    }
  }

  #readNested(fields: Fields, skipped: unknown, depth: number): void {
    for (const [key, value] of Object.entries(fields)) {
      if (!isRecord(value) || value === skipped) continue;
      this.#read(value, key);
      if (depth < MAX_DEPTH) this.#readNested(value, skipped, depth + 1);
    }
  }
}

export const UNNAMED = new Process({});

export interface Writer {
  readonly prefix: Gathered['prefix'];
  /** The process as it is named on lines without a stamp too. */
  readonly process: Process;
  /** The process as exactly as this entry names it. */
  readonly exact: Process;
  /** The fields that the logger wrote, in whatever form. */
  readonly logged: Fields | undefined;
}

/** @param owner The object that has the entry's stamp as a field. */
export function writerOf({ prefix, first, parsed, around }: Gathered, owner?: Fields): Writer {
  // A collector names the process around the line, and the logger names it beside the stamp.
  const top = parsed.inText ? undefined : parsed.fields;
  const logged = (parsed.inText || !owner ? fieldsOfText(first.body) : undefined) ?? owner;
  const inner = logged ? new Process(logged, logged) : UNNAMED;
  let process = around?.process ?? UNNAMED;
  if (process.key === '' && top && top !== logged) process = new Process(top, logged);
  if (process.key === '') process = inner;
  return { prefix, process, exact: inner.pid === '' ? process : inner, logged };
}
