/** Which process an entry says that it is from. */
import { isRecord } from '../../input/json-text.js';
import { type Log, NAMELESS } from '../log.js';
import { meaningOf, nameWithin } from '../roles.js';
import type { Entry } from './entries.js';
import { fieldsOfText } from './text-fields.js';

const MAX_DEPTH = 3;

type Fields = Record<string, unknown>;

/** The two numbers are indexes into `log.processes`. */
export interface Identity {
  /** The process as it is named on lines without a stamp too. */
  readonly source: number;
  /** The process as exactly as this line names it. */
  readonly process: number;
  /** The fields that the logger wrote, in whatever form. */
  readonly logged: Fields | undefined;
}

/** For each role, the best field so far. */
class Origin {
  pid = '';
  host = '';
  service = '';
  readonly ranks = { pid: Infinity, host: Infinity, service: Infinity };

  /** @param parent The key that `fields` is the value of, unless it is the top of the entry. */
  read(fields: Fields, parent?: string): void {
    for (const key in fields) {
      const name = parent === undefined ? key : nameWithin(parent, key);
      const meaning = meaningOf(name);
      // Any nested thing has a name.
      if (!meaning || (parent !== undefined && name === 'name')) continue;
      const { role, rank } = meaning;
      if (role !== 'pid' && role !== 'host' && role !== 'service') continue;
      const value = fields[key];
      const isName = typeof value === 'number' || (typeof value === 'string' && value !== '');
      if (!isName || rank >= this.ranks[role]) continue;
      this[role] = `${value}`;
      this.ranks[role] = rank;
    }
  }

  readNested(fields: Fields, skipped: unknown, depth: number): void {
    for (const [key, value] of Object.entries(fields)) {
      if (!isRecord(value) || value === skipped) continue;
      this.read(value, key);
      if (depth < MAX_DEPTH) this.readNested(value, skipped, depth + 1);
    }
  }

  get isEmpty(): boolean {
    return this.pid === '' && this.host === '' && this.service === '';
  }
}

/** The same for all the lines of one process. A logged field may replace the service's name, so that counts last. */
export const processKey = ({
  pid,
  host,
  service,
}: Record<'pid' | 'host' | 'service', string>): string =>
  `${pid}\n${host}\n${pid !== '' && host !== '' ? '' : service}`;

/** Numbers the processes that a log's lines name. */
export class Origins {
  readonly #log: Log;
  readonly #indexes = new Map<string, number>();

  constructor(log: Log) {
    this.#log = log;
  }

  /** @param owner The object that has the entry's stamp as a field. */
  of({ first, parsed }: Entry, owner: Fields | undefined): Identity {
    // A collector names the process around the line, and the logger names it beside the stamp.
    const around = parsed.inText ? undefined : parsed.fields;
    const logged = (parsed.inText || !owner ? fieldsOfText(first.body) : undefined) ?? owner;
    const outer = this.#indexOf(around, logged);
    const inner = logged === around ? outer : this.#indexOf(logged, logged);
    const source = outer === NAMELESS ? inner : outer;
    return { source, process: this.#log.processes[inner].hasPid ? inner : source, logged };
  }

  /** What is nested in `fields` anywhere but in `logged` is a collector's, and may name the process too. */
  #indexOf(fields: Fields | undefined, logged: Fields | undefined): number {
    if (!fields) return NAMELESS;
    const origin = new Origin();
    origin.read(fields);
    if (origin.isEmpty && fields !== logged) origin.readNested(fields, logged, 1);
    if (origin.isEmpty) return NAMELESS;
    const key = processKey(origin);
    let index = this.#indexes.get(key);
    if (index === undefined) {
      const [hasPid, hasHost] = [origin.pid !== '', origin.host !== ''];
      index = this.#log.processes.push({ hasPid, hasHost, usesOtherField: false }) - 1;
      // A copy, since a piece of a line keeps the whole block that it was read in alive.
      this.#indexes.set(Buffer.from(key).toString(), index);
    }
    return index;
  }
}
