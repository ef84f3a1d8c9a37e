/** Finds the fields in which the sampled entries have their own stamps. */
import { quote } from '../../../base/errors.js';
import type { Warn } from '../../input/faults.js';
import { type Format, type StampField, usualKey, WHOLE_FILE } from '../format.js';
import type { Gathered } from '../read/entries.js';
import {
  candidatesInFields,
  candidatesInText,
  IN_HEADERS,
  isField,
  isRecommended,
} from '../read/stamp.js';
import { writerOf } from '../read/writer.js';
import { hasMessage } from '../roles.js';
import { keyOf } from '../stamps.js';
import { fromByteText, lastNameIn, toByteText } from '../text.js';

const MAX_PATHS = 64;

/** The recommended field if any line has it, and otherwise the commonest. */
function usualAmong(seen: readonly StampField[]): StampField | undefined {
  const counts = new Map<string, number>();
  for (const { name } of seen) counts.set(name, (counts.get(name) ?? 0) + 1);
  const score = ({ name, isParsed }: StampField): number =>
    (isRecommended(name) + Number(isParsed) / 2) * 2 * seen.length + (counts.get(name) as number);
  const { name, isParsed } = seen.reduce((a, b) => (score(b) > score(a) ? b : a));
  return isField({ name, isParsed }) ? { name, isParsed } : undefined;
}

/** Of two paths in one line, only the better holds its stamp. Maps each other path to that one. */
function choose(
  scores: Map<string, number>,
  together: string[][],
): [string[], Map<string, string>] {
  const inHeaders = (path: string): number => Number(IN_HEADERS.test(path));
  const ranked = [...scores].sort(
    ([a, x], [b, y]) => inHeaders(a) - inHeaders(b) || isRecommended(b) - isRecommended(a) || y - x,
  );
  const [paths, winners] = [new Array<string>(), new Map<string, string>()];
  for (const [path] of ranked.slice(0, MAX_PATHS)) {
    const beside = together.filter((each) => each.includes(path)).flat();
    const winner = paths.find((each) => beside.includes(each) || inHeaders(path));
    if (winner === undefined) paths.push(path);
    else winners.set(path, winner);
  }
  return [paths, winners];
}

/** Where a line has several stamps, the commonest field is its own. In a tie, the one with the later stamps is. */
export function stampFieldsOf(
  samples: Iterable<readonly Gathered[]>,
  field: string | undefined,
  warn: Warn,
): Pick<Format, 'given' | 'paths' | 'passedOver'> & { usual: Format['usual'][] } {
  const given = field === undefined ? undefined : toByteText(field);
  const [scores, together] = [new Map<string, number>(), new Map<string, string[]>()];
  const usual = Array.from(samples, (entries) => {
    const seen = new Map<string, StampField[]>();
    for (const entry of entries) {
      // An export may repeat an entry's stamp.
      const distinct = new Map(
        candidatesInFields(entry.parsed.fields)
          .sort(
            (a, b) =>
              isRecommended(a.path) - isRecommended(b.path) || b.path.length - a.path.length,
          )
          .map((each) => [IN_HEADERS.test(each.path) ? each.path : each.text, each]),
      );
      const stamps = [...distinct.values()].sort((a, b) => keyOf(b.stamp) - keyOf(a.stamp));
      const paths = stamps.map(({ path }) => path);
      paths.forEach((path, i) => scores.set(path, (scores.get(path) ?? 0) + (i === 0 ? 1.001 : 1)));
      if (paths.length > 1) together.set(paths.join('\n'), paths);

      const inFields = stamps.filter(({ path }) => !IN_HEADERS.test(path));
      const found = (inFields.length > 0 ? inFields : candidatesInText(entry)).filter(
        ({ name }) => given === undefined || name === lastNameIn(given),
      );
      const { prefix, process, logged } = writerOf(entry, found.at(0)?.owner);
      // A printed row may have a name too, but it has no message.
      const keys = [
        WHOLE_FILE,
        usualKey(prefix),
        usualKey(prefix, hasMessage(logged) ? process.key : ''),
      ];
      for (const key of new Set(keys))
        for (const each of found) if (!seen.get(key)?.push(each)) seen.set(key, [each]);
    }
    return new Map([...seen].map(([key, all]) => [key, usualAmong(all)]));
  });
  if (given !== undefined) return { given, paths: [given], passedOver: new Set(), usual };

  const [paths, winners] = choose(scores, [...together.values()]);
  const named = (path: string): string => quote(fromByteText(path));
  for (const [path, winner] of winners) {
    if (!IN_HEADERS.test(path) && !isRecommended(winner))
      warn(
        `stamps are read from ${named(winner)}, not from ${named(path)} beside it; --field chooses`,
      );
  }
  if (IN_HEADERS.test(paths.at(0) ?? ''))
    warn(
      `the only stamps are in ${named(paths[0])}; if those are headers that came in, the order is their senders'`,
    );
  return { given, paths, passedOver: new Set(winners.keys()), usual };
}
