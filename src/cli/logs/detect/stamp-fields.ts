/** Finds the fields in which the sampled entries have their own stamps. */
import type { Warn } from '../../input/faults.js';
import { getOrAdd } from '../collections.js';
import { type Format, isField, isPreferred, type StampField, WHOLE_FILE } from '../format.js';
import type { Gathered } from '../read/entries.js';
import { candidatesInFields, candidatesInText } from '../read/stamp.js';
import { UNNAMED, writerKey, writerOf } from '../read/writer.js';
import { hasMessage } from '../roles.js';
import { stampsInFields } from '../stamps.js';
import { quoteBytes } from '../text.js';

export interface Sample {
  readonly given: string | undefined;
  readonly entries: () => Gathered[];
}

/** The fields of each entry's stamps, for each writer of one file. */
function fieldsByWriter({ given, entries }: Sample): Map<string, StampField[][]> {
  const seen = new Map<string, StampField[][]>([[WHOLE_FILE, []]]);
  for (const entry of entries()) {
    // An export may repeat an entry's stamp.
    const texts = new Set<string>();
    const found = [...candidatesInFields(entry, given), ...candidatesInText(entry, given)].filter(
      ({ text }) => !texts.has(text) && texts.add(text),
    );
    if (found.length === 0) continue;
    const fields = found.map(({ path, isParsed }) => ({ path, isParsed }));
    const { process, logged } = writerOf(entry, found[0].owner);
    // A printed row may have a name too, but it has no message.
    const ofProcess = writerKey(entry.first, hasMessage(logged) ? process : undefined);
    for (const key of new Set([WHOLE_FILE, writerKey(entry.first, UNNAMED), ofProcess]))
      getOrAdd(seen, key, () => []).push(fields);
  }
  return seen;
}

/** Gives an order of fields: preferred, then parsed, then commonest. In a tie, the later stamps win. */
function bestFirst(
  entries: readonly StampField[][],
  given: string | undefined,
): (a: StampField, b: StampField) => number {
  const counts = new Map<string, number>();
  for (const fields of entries)
    for (const path of new Set(fields.map(({ path }) => path)))
      counts.set(path, (counts.get(path) ?? 0) + (path === fields[0].path ? 1.001 : 1));
  const score = (field: StampField): number =>
    2 * entries.length * (2 * Number(isPreferred(field, given)) + Number(field.isParsed)) +
    (counts.get(field.path) as number);
  return (a, b) => score(b) - score(a);
}

/** The files are judged together, because one file may show that a field holds other events' stamps. */
export function stampFieldsOf(
  samples: readonly Sample[],
  warn: Warn,
): Pick<Format, 'given' | 'paths' | 'usual'>[] {
  const [{ given }] = samples;
  const files = samples.map(fieldsByWriter);
  const all = files.flatMap((seen) => seen.get(WHOLE_FILE) ?? []);
  for (const { entries } of all.length === 0 && given === undefined ? samples : []) {
    const header = entries()
      .flatMap(({ parsed }) => stampsInFields(parsed.fields))
      .at(0);
    if (!header) continue;
    warn(
      `the only stamps are in ${quoteBytes(header.path)}; if those are headers that came in, the order is their senders'`,
    );
    return stampFieldsOf(
      samples.map(({ entries }) => ({ entries, given: header.path })),
      warn,
    );
  }

  // Of two fields in one entry, only the better holds its stamp.
  const [paths, order] = [new Map<string, boolean>(), bestFirst(all, given)];
  const isLeft = ({ path, isParsed }: StampField): boolean =>
    !isParsed || paths.get(path) !== false;
  for (const fields of all.map((each) => each.toSorted(order)).sort(([a], [b]) => order(a, b))) {
    const [winner, ...others] = fields.filter(isLeft);
    for (const field of [winner, ...others].filter((each) => each?.isParsed)) {
      const { path } = field;
      paths.set(path, field === winner);
      if (field !== winner && given === undefined && !isPreferred(winner, given))
        warn(
          `stamps are read from ${quoteBytes(winner.path)}, not from ${quoteBytes(path)} beside it; --field chooses`,
        );
    }
  }
  return samples.map(({ given }, i) => {
    const usual = new Map<string, StampField | undefined>();
    for (const [key, entries] of files[i]) {
      const best = entries.flat().filter(isLeft).sort(bestFirst(entries, given)).at(0);
      if (best) usual.set(key, isField(best) ? best : undefined);
    }
    return { given, paths, usual };
  });
}
