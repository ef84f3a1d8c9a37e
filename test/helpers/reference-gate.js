// The gate's reading of a stamp and its table of statuses, written naively from docs/api.md.
import { referenceHash } from './reference.js';
import { decodeWithTable, latestIn } from './reference-table.js';

export const labelOf = (print, channel, seed = 0) =>
  (print ^ (referenceHash(channel, seed) | 1)) >>> 0;

export const decodeHeader = (headers) =>
  decodeWithTable(Buffer.from(headers['bloom-clock'].split(/[.,]/)[0], 'base64url'));

export function readingOf(headers, channels) {
  const { table, isEvent, seed } = decodeHeader(headers);
  const marks = [...table.entries].flatMap(([id, steps]) =>
    channels
      .filter((channel) => table.entries.get(labelOf(id, channel, seed)) === steps - 1)
      .map((channel) => ({ channel, id, time: steps / 1024 })),
  );
  const mark = marks.find(({ time }) => isEvent && time * 1024 === latestIn(table));
  return {
    mark,
    causes: marks.filter((each) => each !== mark),
    isOpen: table.horizon > 0,
  };
}

/** What a gate with `wait: 0` says, given the store's answers about the causes. */
export function arrivalOf({ mark, causes, isOpen }, found, since = 0) {
  const verdicts = found.map((each, i) =>
    each === 'absent' && causes[i].time < since ? 'forgotten' : each,
  );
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

/**
 * The messages of a link, from docs/formats.md. Each has `headers` and a `channel`, and is marked with
 * `isIncomplete` if its channel had no room for others.
 */
export function linkedOf(published, previous, recent) {
  const channels = [...new Set(published.map(({ channel }) => channel))];
  const ours = channels.flatMap((channel) => {
    let [latest, isIncomplete] = [[], false];
    for (const message of published.filter((each) => each.channel === channel)) {
      const causes = readingOf(message.headers, [channel]).causes.map(({ id }) => id);
      const isCause = ({ headers }) => causes.includes(readingOf(headers, [channel]).mark.id);
      latest = [...latest.filter((old) => !isCause(old)), message];
      isIncomplete ||= latest.length > recent >> 1;
      latest = latest.slice(-(recent >> 1));
    }
    return latest.map((message) => ({ ...message, isIncomplete }));
  });
  return [...previous.filter(({ channel }) => !channels.includes(channel)), ...ours];
}
