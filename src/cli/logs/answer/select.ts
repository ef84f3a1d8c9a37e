/** Which lines are printed, with the lines that follow them. */
import { NEITHER } from './chain.js';
import { Kind, type Log, NONE } from '../log.js';

export interface Query {
  readonly chosen: number;
  /** One relation, and for each line those that may be true of it. */
  readonly asked: number;
  readonly relations: Uint8Array;
  readonly withOpen: boolean;
}

export interface Selection {
  readonly lines: Int32Array;
  /** How many lines certainly answer the query, and how many may. Neither counts blank ones. */
  readonly certain: number;
  readonly open: number;
}

/** Without a query, every line. */
export function select(log: Log, order: Int32Array, query?: Query): Selection {
  const lines = new Int32Array(log.length);
  let [length, certain, open] = [0, 0, 0];
  /** `owner` is the line that decides: the line itself, or the one that it continues. */
  function take(line: number, owner: number): void {
    if (query && owner !== query.chosen) {
      const relation = query.relations[owner];
      if ((relation & query.asked) === 0) return;
      const counted = Number(log.kinds[line] !== Kind.blank);
      if (relation === query.asked) certain += counted;
      else open += counted;
      if (relation !== query.asked && !query.withOpen) return;
    } else if (query?.asked === NEITHER) {
      return;
    }
    lines[length++] = line;
  }
  for (const line of log.leading) take(line, line);
  for (const first of order) {
    for (let line = first, owner = first; line !== NONE; line = log.followers[line]) {
      if (!log.continues(line)) owner = line;
      take(line, owner);
    }
  }
  return { lines: lines.subarray(0, length), certain, open };
}
