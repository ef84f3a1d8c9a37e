/**
 * How every line stands to one of them. A table reaches back only a little way, but the lines that it
 * confirms have tables of their own, so one pass in order of time finds a line's whole past or future.
 * That two lines are concurrent does not chain: only their own stamps can show it.
 */
import type { Stamp } from '../../../index.js';
import type { OnProgress } from '../../input/faults.js';
import type { Log } from '../log.js';
import { stampOn, textsOf } from '../reread.js';
import { StampTable } from '../stamp-table.js';

/** A line's relation to the chosen one is the set of these that may be true. */
export const [BEFORE, AFTER, NEITHER] = [1, 2, 4];
export const UNKNOWN = BEFORE | AFTER | NEITHER;

/** Whether the tables confirm a line, given those that came earlier in the pass. If so, it joins them. */
type Chain = (stamp: Stamp) => boolean;

function pastOf(chosen: Stamp): Chain {
  const table = new StampTable();
  /** For each node, the time of its latest event in that past. */
  const latest = new Map<number, number>();
  const learn = ({ count, prints, times }: StampTable): void => {
    for (let i = 0; i < count; i++)
      if (times[i] > (latest.get(prints[i]) ?? 0)) latest.set(prints[i], times[i]);
  };
  learn(table.read(chosen));
  return (stamp) => {
    // Any other stamp does not say whose line it is, so nothing shows that the line itself came before.
    if (!stamp.isEvent || table.read(stamp).count === 0) return false;
    const confirmed = (stamp.time as number) <= (latest.get(table.author) ?? 0);
    if (confirmed) learn(table);
    return confirmed;
  };
}

function futureOf(chosen: Stamp): Chain {
  const table = new StampTable();
  /** For each node, the time of its earliest event in that future. */
  const earliest = new Map<number, number>();
  const learn = ({ isEvent, time }: Stamp): void => {
    if (isEvent && time !== undefined && !earliest.has(table.author))
      earliest.set(table.author, time);
  };
  table.read(chosen);
  learn(chosen);
  return (stamp) => {
    const { count, prints, times } = table.read(stamp);
    for (let i = 0; i < count; i++) {
      if (times[i] < (earliest.get(prints[i]) ?? Infinity)) continue;
      learn(stamp);
      return true;
    }
    return false;
  };
}

/**
 * For each line, by its number, what may be true of it. That is worked out only as far as it bears on
 * `asked`. Lines without a stamp, and those of other clusters, stay unknown.
 */
export function relate(
  log: Log,
  order: Int32Array,
  chosen: number,
  asked: number,
  onProgress: OnProgress,
): Uint8Array {
  const relations = new Uint8Array(log.length).fill(UNKNOWN);
  const [[, chosenText]] = textsOf(log, [chosen]);
  const stamp = stampOn(log, chosen, chosenText);
  const place = order.indexOf(chosen);
  let done = 0;
  for (const [side, step, chain] of [
    [BEFORE, -1, pastOf(stamp)],
    [AFTER, 1, futureOf(stamp)],
  ] as const) {
    const lines = function* (): Generator<number> {
      for (let i = place + step; i >= 0 && i < order.length; i += step) {
        const line = order[i];
        if (log.clusterOf[line] !== log.clusterOf[chosen]) continue;
        if (asked === side || asked === NEITHER || log.keys[line] === log.keys[chosen]) yield line;
        else relations[line] = side | NEITHER;
      }
    };
    for (const [line, text] of textsOf(log, lines())) {
      const other = stampOn(log, line, text);
      const answer = other.compare(stamp);
      if (answer === 'concurrent') relations[line] = NEITHER;
      else if (answer === 'equal' && other.isEvent === stamp.isEvent) relations[line] = UNKNOWN;
      else relations[line] = chain(other) ? side : side | NEITHER;
      if (++done % 4096 === 0) onProgress(done / order.length);
    }
  }
  return relations;
}
