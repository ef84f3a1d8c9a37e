/** Which of an entry's stamps is its own. */
import { quote } from '../../../base/errors.js';
import type { Warn } from '../../input/faults.js';
import { isRecord, tryJson } from '../../input/json-text.js';
import {
  type Found,
  keyOf,
  mayHaveStamp,
  RECOMMENDED_FIELD,
  stampsInText,
  tryStamp,
} from '../stamps.js';
import { type Entry, linesIn } from './entries.js';
import type { LogFile } from './file.js';
import { SURVEYED_LINES } from './layout.js';
import { forEachLine, fromByteText, parseLogLine, toByteText } from './lines.js';

const MAX_DEPTH = 6;
const MAX_FIELDS = 64;
/** A stamp's text, perhaps with a MAC. */
const WHOLE_STAMP = /^(s[Q-Za-v][\w-]{20,})(?:\.[\w-]*)?$/;
/** A request's headers have the stamp of whoever sent it. */
const IN_HEADERS = /(?:^|\.)\w*headers\./i;

function stampIn(value: unknown): Found | undefined {
  const text = typeof value === 'string' ? WHOLE_STAMP.exec(value)?.[1] : undefined;
  return text === undefined ? undefined : tryStamp(text);
}

/** A collector may hold the line as a string inside JSON of its own. */
function opened(value: unknown): unknown {
  return typeof value === 'string' && /^\s*\{\s*"/.test(value) ? tryJson(value) : value;
}

/** The object that has the field at `path`, and its value. A name may itself have dots, as in ECS. */
function fieldAt(
  fields: unknown,
  path: string,
): [owner: Record<string, unknown>, value: unknown] | undefined {
  const owner = opened(fields);
  if (!isRecord(owner)) return undefined;
  if (Object.hasOwn(owner, path)) return [owner, owner[path]];
  for (let dot = path.indexOf('.'); dot >= 0; dot = path.indexOf('.', dot + 1)) {
    const name = path.slice(0, dot);
    const found = Object.hasOwn(owner, name) && fieldAt(owner[name], path.slice(dot + 1));
    if (found) return found;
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

export const hasStampField = (fields: Record<string, unknown>): boolean =>
  stampsIn(fields).some(([path]) => !IN_HEADERS.test(path));

const isRecommended = (path: string): number => Number(path.endsWith(RECOMMENDED_FIELD));

export class StampFields {
  /**
   * The fields that may hold a line's stamp, in the order in which they are tried. Services may use
   * different fields.
   */
  readonly #paths: string[] = [];
  /**
   * The fields that hold some other event's stamp. Each maps to the field that was chosen instead.
   */
  readonly #passedOver = new Map<string, string>();
  readonly #isGiven: boolean;
  /** The files in which the survey found a stamp as the value of a JSON field. */
  readonly #withFields = new Set<LogFile>();

  constructor(given: string | undefined, files: readonly LogFile[], warn: Warn) {
    this.#isGiven = given !== undefined;
    if (given !== undefined) this.#paths.push(toByteText(given));
    else this.#survey(files);
    const named = (path: string): string => quote(fromByteText(path));
    for (const [path, winner] of this.#passedOver) {
      if (!IN_HEADERS.test(path) && !isRecommended(winner))
        warn(
          `stamps are read from ${named(winner)}, not from ${named(path)} beside it; --field chooses`,
        );
    }
    if (!this.#isGiven && IN_HEADERS.test(this.#paths[0] ?? ''))
      warn(
        `the only stamps are in ${named(this.#paths[0])}; if those are headers that came in, the order is their senders'`,
      );
  }

  /**
   * Chooses the fields. Where a line has several stamps, the commonest field is the line's own. In
   * a tie, it is the field with the later stamps.
   */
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
        if (paths.some((path) => !IN_HEADERS.test(path))) this.#withFields.add(file);
        if (paths.length > 1) together.set(paths.join('\n'), paths);
        return !mayHaveStamp(text) || --left > 0;
      });
    }
    const inHeaders = (path: string): number => Number(IN_HEADERS.test(path));
    const ranked = [...scores].sort(
      (a, b) =>
        inHeaders(a[0]) - inHeaders(b[0]) ||
        isRecommended(b[0]) - isRecommended(a[0]) ||
        b[1] - a[1],
    );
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
      const [owner, value] = fieldAt(fields, path) ?? [fields];
      const found = stampIn(value);
      if (found) return { stamp: found.stamp, text: found.text, owner };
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

  /**
   * For an entry with no stamp in a JSON field: the stamp that stands anywhere in its text. Of several,
   * its own is the one under the recommended key, or else the latest.
   *
   * @param usesFields Whether the entry's source has put stamps in JSON fields. Then a stamp in an
   * indented line is part of something that was printed, such as a database row.
   */
  stampInText(entry: Entry, file: LogFile, usesFields: boolean): Found | undefined {
    const { fields, isWrapped } = entry.parsed;
    if (fields && !isWrapped && (usesFields || this.#withFields.has(file))) return undefined;
    const given = this.#isGiven ? this.#paths[0] : undefined;
    const stamps = (usesFields ? [entry.first] : linesIn(entry))
      .flatMap(({ body }) => [...stampsInText(body)])
      .filter(({ key }) => given === undefined || key === '' || key === given);
    return stamps
      .sort(
        (a, b) => isRecommended(b.key) - isRecommended(a.key) || keyOf(b.stamp) - keyOf(a.stamp),
      )
      .at(0);
  }
}
