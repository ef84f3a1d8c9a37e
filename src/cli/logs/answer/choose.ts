/** The one entry that a query is about. */
import { quote } from '../../../base/errors.js';
import { describe } from '../describe/describe.js';
import { type Gap, type Log, NONE } from '../log.js';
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

/** `FILE:LINE` chooses an entry even when no text can. */
function entryAt(log: Log, { entries, originals }: Ordered, address: string): number[] {
  const [, name, number] = /^(.*):([1-9]\d*)$/s.exec(address) ?? [];
  const file = log.files.findIndex((each) => each.name === name);
  if (file < 0) return [];
  const kept = new Set<number>();
  for (let line = log.firstLines[file] + Number(number) - 1; line < log.endOf(file); line++) {
    if (log.numberOf(line) > Number(number)) break;
    if (log.numberOf(line) === Number(number)) kept.add(originals[line]);
  }
  return [...entries.filter((entry) => log.linesOf(entry).some((line) => kept.has(line)))];
}

function waysToChoose(log: Log, entry: number): string[] {
  const { message } = describe(log, entry);
  const shown =
    message.length > SHOWN_CHARACTERS ? `${message.slice(0, SHOWN_CHARACTERS)}…` : message;
  const stamp = log.isStamped(entry) ? `${log.stampOf(entry).toString()} or ` : '';
  const address = quote(`${log.fileOf(entry).name}:${log.numberOf(entry)}`, Infinity);
  return [`${log.placeOf(entry)}: ${shown}`, `  for this line, give ${stamp}${address}`];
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
  const kept = [...new Set(matches.map((entry) => ordered.originals[entry]))].sort((a, b) => a - b);
  const found = kept.length > 0 ? onePerGap(log, kept) : entryAt(log, ordered, wanted);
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
      found.slice(0, SHOWN).flatMap((entry) => waysToChoose(log, entry)),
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
