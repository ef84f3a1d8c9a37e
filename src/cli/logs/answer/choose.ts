/** The one entry that a query is about. */
import { quote } from '../../../base/errors.js';
import { type Gap, type Log, NONE } from '../log.js';
import { stampsOf } from '../reread.js';
import { describeEntries } from '../describe/describe.js';
import type { Ordered } from './order.js';

const SHOWN = 5;
const SHOWN_CHARACTERS = 160;

/** An error with lines of the log to show under it. */
export class ChoiceError extends Error {
  constructor(
    message: string,
    readonly details: readonly string[] = [],
  ) {
    super(message);
  }
}

/** The entry's `FILE:LINE`, which chooses it even when no text can. */
function addressOf(log: Log, entry: number): string {
  return `${log.locate(entry)[0].name}:${log.numberOf(entry)}`;
}

function entryAt(log: Log, { entries, originals }: Ordered, address: string): number[] {
  const [, name, number] = /^(.*):([1-9]\d*)$/s.exec(address) ?? [];
  const file = log.files.findIndex((each) => each.name === name);
  if (file < 0) return [];
  const kept = new Set<number>();
  const end = log.firstLines.at(file + 1) ?? log.length;
  for (let line = log.firstLines[file] + Number(number) - 1; line < end; line++) {
    if (log.numberOf(line) > Number(number)) break;
    if (log.numberOf(line) === Number(number))
      kept.add(originals[line] === NONE ? line : originals[line]);
  }
  return [...entries.filter((entry) => log.linesOf(entry).some((line) => kept.has(line)))];
}

function candidates(log: Log, entries: readonly number[]): string[] {
  const stamps = new Map(
    stampsOf(
      log,
      entries.filter((entry) => log.isStamped(entry)),
    ),
  );
  return [...describeEntries(log, entries)].flatMap(([entry, { message }]) => {
    const shown =
      message.length > SHOWN_CHARACTERS ? `${message.slice(0, SHOWN_CHARACTERS)}…` : message;
    const ways = [
      stamps.get(entry)?.toString() ?? [],
      quote(addressOf(log, entry), Infinity),
    ].flat();
    return [`${log.placeOf(entry)}: ${shown}`, `  for this line, give ${ways.join(' or ')}`];
  });
}

/** Entries without a stamp that lie in one gap have the same past, so the first stands for them all. */
function onePerGap(log: Log, entries: readonly number[]): number[] {
  const gaps = new Set<Gap>();
  return entries.filter((entry) => {
    const gap = log.gapOf(entry);
    return gap.isMixed || (!gaps.has(gap) && gaps.add(gap));
  });
}

/** Copies of an entry count once. */
export function chooseEntry(
  log: Log,
  ordered: Ordered,
  matches: readonly number[],
  wanted: string,
): number {
  const { originals } = ordered;
  const kept = new Set(
    matches.map((entry) => (originals[entry] === NONE ? entry : originals[entry])),
  );
  const found =
    kept.size > 0
      ? onePerGap(
          log,
          [...kept].sort((a, b) => a - b),
        )
      : entryAt(log, ordered, wanted);
  if (found.length === 0) {
    throw new ChoiceError(
      `no line contains ${quote(wanted)}; give text exactly as one line has it, such as a request's id. Case and spaces count`,
    );
  }
  if (found.length > 1) {
    const advice =
      "narrow it with more of one line's text, or give that line's whole stamp or its FILE:LINE";
    throw new ChoiceError(
      `${found.length} lines contain ${quote(wanted)}; ${advice}`,
      candidates(log, found.slice(0, SHOWN)),
    );
  }
  if (log.stampedNear(found[0]) !== NONE) return found[0];
  const cause = log.gapOf(found[0]).isMixed
    ? "the lines around it are several processes', or are out of order"
    : 'no line from the same file, prefix and process has one';
  throw new ChoiceError(
    `${log.placeOf(found[0])} contains ${quote(wanted)} but has no stamp, and ${cause}; choose a stamped line near it`,
  );
}
