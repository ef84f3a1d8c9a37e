/** The one line that a query is about. */
import { quote } from '../../../base/errors.js';
import { fromByteText } from '../read/lines.js';
import type { Log } from '../log.js';
import type { Ordered } from './order.js';
import { stampTextOn, textsOf } from '../reread.js';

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

/** For each line that continues a stamped one, that line. */
function ownersOf(log: Log, { lines }: Ordered, matches: readonly number[]): Map<number, number> {
  const wanted = new Set(matches.filter((line) => log.continues(line)));
  const owners = new Map<number, number>();
  for (const line of wanted.size > 0 ? lines : []) {
    for (const follower of log.followersOf(line, false))
      if (wanted.has(follower)) owners.set(follower, line);
  }
  return owners;
}

function shortened(text: string): string {
  const plain = fromByteText(text).replace(/"(s[\w-]{11})[\w.-]{10,}"/g, '"$1…"');
  return plain.length > SHOWN_CHARACTERS ? `${plain.slice(0, SHOWN_CHARACTERS)}…` : plain;
}

/** A match in a stack trace chooses the line above it, and copies of a line count once. */
export function chooseLine(
  log: Log,
  ordered: Ordered,
  matches: readonly number[],
  wanted: string,
): number {
  const owners = ownersOf(log, ordered, matches);
  const lines = [
    ...new Set(
      matches.filter((line) => !ordered.copies[line]).map((line) => owners.get(line) ?? line),
    ),
  ];
  if (lines.length === 0) {
    throw new ChoiceError(
      `no line contains ${quote(wanted)}; give text exactly as one line has it, such as a request's id. Case and spaces count`,
    );
  }
  if (lines.length > 1) {
    const shown = [...textsOf(log, lines.slice(0, SHOWN))].map(
      ([line, text]) => `${log.placeOf(line)}: ${shortened(text)}`,
    );
    const stamped = lines.find((line) => log.isStamped(line));
    const example =
      stamped === undefined
        ? []
        : [...textsOf(log, [stamped])].map(
            ([line, text]) => `for ${log.placeOf(line)}, give ${stampTextOn(log, line, text)}`,
          );
    const advice = "narrow it with more of one line's text, or with that line's whole stamp";
    throw new ChoiceError(`${lines.length} lines contain ${quote(wanted)}; ${advice}`, [
      ...shown,
      ...example,
    ]);
  }
  if (log.isStamped(lines[0])) return lines[0];
  throw new ChoiceError(
    `${log.placeOf(lines[0])} contains ${quote(wanted)} but has no stamp; choose a stamped line near it`,
  );
}
