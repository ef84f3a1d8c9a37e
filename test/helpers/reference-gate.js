// The gate's reading of a stamp and its table of statuses, written naively from docs/api.md.
import { referenceHash } from './reference.js';
import { decodeWithTable, latestIn } from './reference-table.js';

export const labelOf = (print, channel, seed = 0) =>
  (print ^ (referenceHash(channel, seed) | 1)) >>> 0;

export const decodeHeader = (headers) =>
  decodeWithTable(Buffer.from(headers['bloom-clock'].split('.')[0], 'base64url'));

export function readingOf(headers, channels, since = 0) {
  const { table, isEvent, seed } = decodeHeader(headers);
  const marks = [...table.entries].flatMap(([id, steps]) =>
    channels
      .filter((channel) => table.entries.get(labelOf(id, channel, seed)) === steps - 1)
      .map((channel) => ({ channel, id, time: steps / 1024 })),
  );
  const mark = marks.find(({ time }) => isEvent && time * 1024 === latestIn(table));
  return {
    mark,
    causes: marks.filter((each) => each !== mark && each.time >= since),
    isOpen: table.horizon > 0 && (table.horizon + 1) / 1024 >= since,
  };
}

/** What a gate with `wait: 0` says, given the store's answers about the causes. */
export function arrivalOf({ mark, causes, isOpen }, verdicts) {
  const missing = causes.filter((_, i) => verdicts[i] === 'absent');
  const rows = {
    early: missing.length > 0,
    'no-channel': mark === undefined,
    'too-old': verdicts.includes('forgotten'),
    open: isOpen,
    ready: true,
  };
  return { status: Object.keys(rows).find((status) => rows[status]), mark, missing };
}

/**
 * The rule for deadlines, given all that happened. A stay is `{ gate, message, from, to }`: a time for
 * which a gate held a message or ran its handler. No handler here takes as long as `wait`.
 *
 * @param stays Those of the cause that the gate can know about.
 * @returns Whether a gate that first missed the cause at `missedAt` may give it up at `time`.
 */
export function isDue({ stays, missedAt, skippedAt = Infinity, wait }, time) {
  const begun = stays.filter(({ from }) => from < time);
  if (begun.some(({ to = Infinity }) => to > time)) return false;
  return skippedAt <= time || time >= wait + Math.max(missedAt, ...begun.map(({ to }) => to));
}

/** The messages of a link, from docs/formats.md. Each has `headers` and a `channel`. */
export function linkedOf(published, previous) {
  const all = [...new Set([...previous, ...published])];
  const readings = all.map(({ headers, channel }) => readingOf(headers, [channel]));
  const causes = new Set(readings.flatMap(({ causes }) => causes.map((c) => JSON.stringify(c))));
  return all.filter((_, index) => !causes.has(JSON.stringify(readings[index].mark)));
}
