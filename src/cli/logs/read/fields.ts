/** Which field of a line holds its stamp. */
import { quote } from '../../../base/errors.js';
import { Stamp } from '../../../index.js';
import { isRecord, tryJson } from '../../input/json-text.js';
import type { Warn } from '../../input/faults.js';
import type { LogFile } from './file.js';
import { forEachLine, fromByteText, parseLogLine, toByteText } from './lines.js';
import { keyOf } from '../log.js';

/** How many lines with a stamp are looked at in each file, to choose among fields. */
const SURVEYED_LINES = 500;
const MAX_DEPTH = 6;
const MAX_FIELDS = 64;
/** The first byte is 0xB1 or 0xB2, and the header alone takes 22 characters. */
const LIKE_STAMP = /^(s[Q-Za-v][\w-]{20,})(?:\.[\w-]*)?$/;
/** A request's headers have the stamp of whoever sent it. */
const IN_HEADERS = /(?:^|\.)\w*headers\./i;

export interface Found {
  readonly stamp: Stamp;
  /** Without any MAC. */
  readonly text: string;
}

function stampIn(value: unknown): Found | undefined {
  const text = typeof value === 'string' ? LIKE_STAMP.exec(value)?.[1] : undefined;
  try {
    return text === undefined ? undefined : { stamp: Stamp.from(text), text };
  } catch {
    return undefined;
  }
}

/** Docker's own log files hold each line as a string. */
function opened(value: unknown): unknown {
  return typeof value === 'string' && value.startsWith('{"') ? tryJson(value) : value;
}

/** A name may itself have dots, as in ECS and OpenTelemetry. */
export function valueAt(fields: unknown, path: string): unknown {
  const owner = opened(fields);
  if (!isRecord(owner)) return undefined;
  if (Object.hasOwn(owner, path)) return owner[path];
  for (let dot = path.indexOf('.'); dot >= 0; dot = path.indexOf('.', dot + 1)) {
    const name = path.slice(0, dot);
    const found = Object.hasOwn(owner, name)
      ? valueAt(owner[name], path.slice(dot + 1))
      : undefined;
    if (found !== undefined) return found;
  }
  return undefined;
}

function stampsIn(fields: unknown, prefix = '', depth = 0): [path: string, found: Found][] {
  const owner = depth < MAX_DEPTH ? opened(fields) : undefined;
  if (!isRecord(owner)) return [];
  return Object.entries(owner).flatMap(([name, value]): [string, Found][] => {
    const found = stampIn(value);
    return found ? [[prefix + name, found]] : stampsIn(value, `${prefix}${name}.`, depth + 1);
  });
}

export class StampFields {
  /** In the order in which they are tried. Services may differ in theirs. */
  readonly #paths: string[] = [];
  /** Those that hold some other event's stamp, and the field that they gave way to. */
  readonly #passedOver = new Map<string, string>();
  readonly #isGiven: boolean;

  constructor(given: string | undefined, files: readonly LogFile[], warn: Warn) {
    this.#isGiven = given !== undefined;
    if (given !== undefined) this.#paths.push(toByteText(given));
    else this.#survey(files);
    const named = (path: string): string => quote(fromByteText(path));
    for (const [path, winner] of this.#passedOver) {
      if (!IN_HEADERS.test(path))
        warn(
          `stamps are read from ${named(winner)}, not from ${named(path)} beside it; --field chooses`,
        );
    }
    if (!this.#isGiven && IN_HEADERS.test(this.#paths[0] ?? ''))
      warn(
        `the only stamps are in ${named(this.#paths[0])}; if those are headers that came in, the order is their senders'`,
      );
  }

  /** Of fields that share lines, the commonest is the line's own, or else the one with later stamps. */
  #survey(files: readonly LogFile[]): void {
    const scores = new Map<string, number>();
    const together = new Map<string, string[]>();
    for (const file of files) {
      let left = SURVEYED_LINES;
      forEachLine(file, (text) => {
        const stamps = /"s[Q-Za-v][\w-]{20}/.test(text) ? stampsIn(parseLogLine(text).fields) : [];
        const paths = stamps
          .sort(([, a], [, b]) => keyOf(b.stamp) - keyOf(a.stamp))
          .map(([path]) => path);
        paths.forEach((path, i) =>
          scores.set(path, (scores.get(path) ?? 0) + (i === 0 ? 1.001 : 1)),
        );
        if (paths.length > 1) together.set(paths.join('\n'), paths);
        return paths.length === 0 || --left > 0;
      });
    }
    const inHeaders = (path: string): number => Number(IN_HEADERS.test(path));
    const ranked = [...scores].sort((a, b) => inHeaders(a[0]) - inHeaders(b[0]) || b[1] - a[1]);
    for (const [path] of ranked.slice(0, MAX_FIELDS)) {
      const beside = [...together.values()].filter((paths) => paths.includes(path)).flat();
      const winner = this.#paths.find((each) => beside.includes(each) || inHeaders(path));
      if (winner === undefined) this.#paths.push(path);
      else this.#passedOver.set(path, winner);
    }
  }

  /** `'damaged'` if the line has a stamp's field, but no stamp in it. */
  stampOf(fields: Record<string, unknown>): Found | 'damaged' | undefined {
    let damaged = false;
    for (const path of this.#paths) {
      const value = valueAt(fields, path);
      const found = stampIn(value);
      if (found) return found;
      damaged ||= typeof value === 'string';
    }
    if (damaged) return 'damaged';
    if (this.#isGiven || this.#paths.length === MAX_FIELDS) return undefined;
    // A service may first appear after the lines that were surveyed.
    const fresh = stampsIn(fields).find(
      ([path]) => !this.#passedOver.has(path) && !IN_HEADERS.test(path),
    );
    if (fresh) this.#paths.push(fresh[0]);
    return fresh?.[1];
  }
}
