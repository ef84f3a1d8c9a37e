/** Finds the fields in which lines have their stamps. */
import { quote } from '../../../base/errors.js';
import type { Warn } from '../../input/faults.js';
import { isRecord, tryJson } from '../../input/json-text.js';
import { NAMELESS } from '../log.js';
import { hasMessage } from '../roles.js';
import { type Found, keyOf, RECOMMENDED_FIELD, stampIn, stampsInText } from '../stamps.js';
import { linesIn, type Written } from './entries.js';
import type { LogFile } from './file.js';
import type { Layout } from './layout.js';
import { fromByteText, toByteText } from './lines.js';
import type { Origins } from './origin.js';
import { surveyEntries } from './walk.js';

const MAX_DEPTH = 6;
const MAX_FIELDS = 64;
/** A request's headers have the stamp of whoever sent it. */
const IN_HEADERS = /(?:^|\.)\w*headers\./i;

/** Where a source's lines have their stamps. */
export interface StampField {
  /** Without the path that leads to it. */
  readonly name: string;
  /** Whether it is a field of JSON or a column of CSV, and not a key in text. */
  readonly isParsed: boolean;
}

/** A stamp that may be an entry's own. */
export interface Candidate extends Found, StampField {
  /** The object that has it as a field. */
  readonly owner?: Record<string, unknown>;
}

/** In text, the word before a stamp may as well be a level or a sender. */
export const isField = ({ name, isParsed }: StampField): boolean =>
  isParsed || /stamp|clock/i.test(name);

export const lastNameIn = (path: string): string => path.slice(path.lastIndexOf('.') + 1);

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

function stampsIn(fields: unknown, prefix = '', depth = 0): [path: string, Candidate][] {
  const owner = depth < MAX_DEPTH ? opened(fields) : undefined;
  if (!isRecord(owner)) return [];
  return Object.entries(owner).flatMap(([key, value]): [string, Candidate][] => {
    const found = stampIn(value);
    return found
      ? [[prefix + key, { ...found, name: lastNameIn(key), isParsed: true, owner }]]
      : stampsIn(value, `${prefix}${key}.`, depth + 1);
  });
}

export const hasStampField = (fields: Record<string, unknown>): boolean =>
  stampsIn(fields).some(([path]) => !IN_HEADERS.test(path));

const isRecommended = (path: string): number => Number(path.endsWith(RECOMMENDED_FIELD));

/** The field of a source's stamps: the recommended one if any line has it, or else the commonest. */
function usualField(seen: readonly StampField[]): StampField | undefined {
  const counts = new Map<string, number>();
  for (const { name } of seen) counts.set(name, (counts.get(name) ?? 0) + 1);
  const score = ({ name, isParsed }: StampField): number =>
    (isRecommended(name) + Number(isParsed) / 2) * 2 * seen.length + (counts.get(name) as number);
  const { name, isParsed } = seen.reduce((a, b) => (score(b) > score(a) ? b : a));
  return isField({ name, isParsed }) ? { name, isParsed } : undefined;
}

export class StampFields {
  /** The path that the user gave. */
  readonly given: string | undefined;
  /**
   * The fields that may hold a line's stamp, in the order in which they are tried. Services may use
   * different fields.
   */
  readonly #paths: { readonly path: string; readonly name: string }[] = [];
  /**
   * The fields that hold some other event's stamp. Each maps to the field that was chosen instead.
   */
  readonly #passedOver = new Map<string, string>();
  readonly #usual = new Map<LogFile, Map<string, StampField | undefined>>();
  readonly #origins: Origins;

  constructor(
    given: string | undefined,
    layouts: ReadonlyMap<LogFile, Layout>,
    origins: Origins,
    warn: Warn,
  ) {
    this.#origins = origins;
    this.given = given === undefined ? undefined : toByteText(given);
    if (this.given !== undefined) this.#use(this.given);
    else this.#survey(layouts);
    const named = (path: string): string => quote(fromByteText(path));
    for (const [path, winner] of this.#passedOver) {
      if (!IN_HEADERS.test(path) && !isRecommended(winner))
        warn(
          `stamps are read from ${named(winner)}, not from ${named(path)} beside it; --field chooses`,
        );
    }
    const best = this.#paths.at(0)?.path ?? '';
    if (given === undefined && IN_HEADERS.test(best))
      warn(
        `the only stamps are in ${named(best)}; if those are headers that came in, the order is their senders'`,
      );
  }

  /** The field in which a sender's first lines have their stamps, or those of them that name `process`. */
  usualIn(file: LogFile, sender: string | undefined, process: number): StampField | undefined {
    return this.#usual.get(file)?.get(`${process} ${sender}`);
  }

  #use(path: string): void {
    this.#paths.push({ path, name: lastNameIn(path) });
  }

  /**
   * Chooses the fields. Where a line has several stamps, the commonest field is the line's own. In
   * a tie, it is the field with the later stamps.
   */
  #survey(layouts: ReadonlyMap<LogFile, Layout>): void {
    const scores = new Map<string, number>();
    const together = new Map<string, string[]>();
    for (const [file, layout] of layouts) {
      const seen = new Map<string, StampField[]>();
      surveyEntries(file, layout, (entry) => {
        // An export may repeat an entry's stamp.
        const distinct = new Map(
          stampsIn(entry.parsed.fields)
            .sort(([a], [b]) => isRecommended(a) - isRecommended(b) || b.length - a.length)
            .map((each) => [IN_HEADERS.test(each[0]) ? each[0] : each[1].text, each]),
        );
        const stamps = [...distinct.values()].sort(
          ([, a], [, b]) => keyOf(b.stamp) - keyOf(a.stamp),
        );
        const paths = stamps.map(([path]) => path);
        paths.forEach((path, i) =>
          scores.set(path, (scores.get(path) ?? 0) + (i === 0 ? 1.001 : 1)),
        );
        if (paths.length > 1) together.set(paths.join('\n'), paths);
        const inFields = stamps.flatMap(([path, found]) => (IN_HEADERS.test(path) ? [] : found));
        const fields = inFields.length > 0 ? inFields : candidatesInText(linesIn(entry));
        const { source, logged } = this.#origins.of(entry, fields.at(0)?.owner);
        // A printed row may have a name too, but it has no message.
        const sources = [NAMELESS, hasMessage(logged) ? source : NAMELESS];
        for (const key of new Set(sources.map((each) => `${each} ${entry.sender}`)))
          for (const field of fields) if (!seen.get(key)?.push(field)) seen.set(key, [field]);
      });
      this.#usual.set(file, new Map([...seen].map(([key, all]) => [key, usualField(all)])));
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
      const winner = this.#paths.find((each) => beside.includes(each.path) || inHeaders(path));
      if (winner === undefined) this.#use(path);
      else this.#passedOver.set(path, winner.path);
    }
  }

  /** `'damaged'` if the line has a stamp's field, but no stamp in it. */
  stampOf(fields: Record<string, unknown>): Candidate | 'damaged' | undefined {
    let damaged = false;
    for (const { path, name } of this.#paths) {
      const [owner, value] = fieldAt(fields, path) ?? [fields];
      const found = stampIn(value);
      if (found) return { stamp: found.stamp, text: found.text, name, isParsed: true, owner };
      damaged ||= typeof value === 'string';
    }
    if (damaged) return 'damaged';
    if (this.given !== undefined || this.#paths.length === MAX_FIELDS) return undefined;
    // A service may first appear after the lines that were surveyed.
    const fresh = stampsIn(fields).find(
      ([path]) => !this.#passedOver.has(path) && !IN_HEADERS.test(path),
    );
    if (fresh) this.#use(fresh[0]);
    return fresh?.[1];
  }
}

/** The stamps anywhere in these lines. The one under the recommended key is first, and then the latest. */
export function candidatesInText(lines: readonly Written[]): Candidate[] {
  return lines
    .flatMap(({ body }) => [...stampsInText(body)])
    .map(({ stamp, text, key }) => ({ stamp, text, name: lastNameIn(key), isParsed: false }))
    .sort(
      (a, b) => isRecommended(b.name) - isRecommended(a.name) || keyOf(b.stamp) - keyOf(a.stamp),
    );
}
