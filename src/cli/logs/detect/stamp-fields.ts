/** Finds the fields in which the sampled entries have their own stamps. */
import type { Warn } from '../../input/faults.js';
import { getOrAdd } from '../collections.js';
import { stampsInFields } from '../find.js';
import {
  type Format,
  isField,
  isPreferred,
  mayBeGiven,
  type Sighting,
  type StampField,
  WHOLE_FILE,
} from '../format.js';
import type { Gathered } from '../read/line.js';
import { candidatesOf, MOST_TRIED } from '../read/stamp.js';
import { sightingOf } from '../read/standing.js';
import { UNNAMED, writerKey, writerOf } from '../read/writer.js';
import { hasMessage } from '../roles.js';
import { quoteBytes } from '../text.js';

/** A stamp that fills a field is likelier to be its line's own than one in text, which may be a mention. */
const PARSED_WEIGHT = 3;

/** How many entries have their stamps in just these fields. An entry with a message counts twice. */
type Vote = { readonly fields: Sighting[]; count: number };

/** What one file's sample shows. */
export interface Survey {
  readonly known: Omit<Format, 'paths' | 'usual' | 'sightings'>;
  /** Each distinct one. */
  readonly sightings: Map<string, Sighting>;
  /** By writer, and then by the fields. */
  readonly votes: Map<string, Map<string, Vote>>;
  /** The path of a stamp in the headers of an entry that has no other. */
  header?: string | undefined;
}

export function addVote(survey: Survey, entry: Gathered): void {
  const { given } = survey.known;
  const all = candidatesOf(entry, given).filter((each) => mayBeGiven(each, given));
  // An export may repeat an entry's stamp.
  const texts = new Set<string>();
  const found = all.filter(({ text }) => !texts.has(text) && texts.add(text));
  if (found.length === 0)
    return void (survey.header ??= stampsInFields(entry.parsed.fields).at(0)?.path);
  const writer = writerOf(entry, found[0].owner);
  const { process, logged } = writer;
  const fields = found.slice(0, MOST_TRIED).map((each) => sightingOf(each, entry, writer));
  for (const each of fields) survey.sightings.set(JSON.stringify(each), each);
  // A printed row may have a name too, but it has no message.
  const ofProcess = writerKey(entry.first, hasMessage(logged) ? process : undefined);
  const name = JSON.stringify(fields, ['path', 'isParsed', 'standing']);
  const weight = hasMessage(logged) || hasMessage(entry.parsed.fields) ? 2 : 1;
  for (const key of new Set([WHOLE_FILE, writerKey(entry.first, UNNAMED), ofProcess])) {
    const votes = getOrAdd(survey.votes, key, () => new Map<string, Vote>());
    getOrAdd(votes, name, () => ({ fields, count: 0 })).count += weight;
  }
}

/** Gives an order of fields: the preferred one, that of the highest standing, and then the commonest. In a tie, the later stamps win. */
function bestFirst(
  votes: readonly Vote[],
  given?: string,
): (a: StampField, b: StampField) => number {
  const [scores, standings] = [new Map<string, number>(), new Map<string, number>()];
  const id = ({ path, isParsed }: StampField): string => `${isParsed} ${path}`;
  for (const { fields, count } of votes)
    for (const [key, field] of new Map(fields.map((each) => [id(each), each]))) {
      const weight = (field.isParsed ? PARSED_WEIGHT : 1) * (key === id(fields[0]) ? 1.001 : 1);
      scores.set(key, (scores.get(key) ?? 0) + count * weight);
      standings.set(key, Math.max(standings.get(key) ?? 0, field.standing));
    }
  const rank = (field: StampField): number => Number(isPreferred(field, given));
  const by = (values: Map<string, number>, a: StampField, b: StampField): number =>
    Number(values.get(id(b))) - Number(values.get(id(a)));
  return (a, b) => rank(b) - rank(a) || by(standings, a, b) || by(scores, a, b);
}

/** The files are judged together, because one file may show that a field holds other events' stamps. */
export function withStampFields(surveys: readonly Survey[], warn: Warn): Format[] {
  const all = surveys.flatMap(({ votes }) => [...(votes.get(WHOLE_FILE)?.values() ?? [])]);
  const { given } = surveys[0].known;
  const header =
    all.length === 0 && given === undefined
      ? surveys.find((each) => each.header)?.header
      : undefined;
  const doubt = "if those are headers that came in, the order is their senders'";
  if (header) warn(`the only stamps are in ${quoteBytes(header)}; ${doubt}`);

  // Of two fields in one entry, only the better holds its stamp.
  const [paths, order] = [new Map<string, boolean>(), bestFirst(all, given)];
  const isLeft = ({ path, isParsed }: StampField): boolean =>
    !isParsed || paths.get(path) !== false;
  const lists = all.map(({ fields }) => fields.toSorted(order)).sort(([a], [b]) => order(a, b));
  for (const fields of lists) {
    const [winner] = fields.filter(isLeft);
    for (const field of fields.filter((each) => each.isParsed && isLeft(each)))
      paths.set(field.path, field === winner);
  }
  return surveys.map((survey) => {
    const usual = new Map<string, StampField | undefined>();
    for (const [key, ofWriter] of survey.votes) {
      const votes = [...ofWriter.values()];
      const left = votes.flatMap(({ fields }) => fields.filter(isLeft));
      const best = left.sort(bestFirst(votes, survey.known.given)).at(0);
      if (best) usual.set(key, isField(best) ? best : undefined);
    }
    const sightings = [...survey.sightings.values()]
      .filter(isLeft)
      .sort((a, b) => b.standing - a.standing);
    return { ...survey.known, given: survey.known.given ?? header, paths, usual, sightings };
  });
}
