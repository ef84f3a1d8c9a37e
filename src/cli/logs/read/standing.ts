/**
 * How much a stamp's place in its entry looks like a logger's own field. A stamp is only quoted if its
 * writer has others of a higher standing, however many there are of each.
 */
import type { Candidate } from '../find.js';
import { type Format, isPreferred, nameOf, type Sighting, Standing } from '../format.js';
import { hasMessage, meaningOf } from '../roles.js';
import { type Fields, HEADING } from '../text.js';
import type { Gathered } from './line.js';
import { UNNAMED, type Writer, writerKey } from './writer.js';

const LOGFMT = /^(?=[\w.@-]+=)(?:.*? )??(?:msg|message|level)=/;
/** How a text logger prints a field below its line. */
const FIELD_BELOW = /\n[ \t]+[\w.@-]+: "?$/;
/** Where a logger nests its own fields. Anything else that is nested may be a logged object. */
const IN_CONTEXT =
  /(?:^|\.)(?:meta(?:data)?|ctx|context|trace|fields|labels|attributes|extra|mdc)\.[^.]+$/i;
const KEY_REACH = 100;

/** A printed row may have a `name` too. */
const namesWriter = (owner: Fields): boolean =>
  Object.keys(owner).some(
    (key) => key !== 'name' && ['service', 'pid'].includes(meaningOf(key)?.role ?? ''),
  );

function isInQuotes(before: string): boolean {
  let isOpen = false;
  for (let at = before.indexOf('"'); at >= 0; at = before.indexOf('"', at + 1))
    if (before[at - 1] !== '\\') isOpen = !isOpen;
  return isOpen;
}

export function standingOf(found: Candidate, { lines, first, parsed }: Gathered): number {
  const { owner, at = 0 } = found;
  const { body } = first;
  if (owner) {
    if (isPreferred(found, undefined) || hasMessage(owner) || namesWriter(owner))
      return Standing.field;
    if (IN_CONTEXT.test(found.path)) return Standing.field;
    if (owner !== parsed.fields || !parsed.inText) return Standing.inside;
    return HEADING.test(body) ? Standing.field : Standing.loose;
  }
  if (at > body.length) {
    const text = lines.map((line) => line.body).join('\n');
    const isField = FIELD_BELOW.test(text.slice(Math.max(0, at - KEY_REACH), at));
    return isField && (parsed.inText || !parsed.fields) ? Standing.field : Standing.inside;
  }
  if (parsed.fields && at > parsed.start) return Standing.inside;
  // JSON that was cut short still has its keys.
  if (body.startsWith('":"', at - 3) && (parsed.start === 0 || HEADING.test(body)))
    return Standing.loose;
  if (LOGFMT.test(body))
    return isInQuotes(body.slice(0, at - 1)) ? Standing.inside : Standing.field;
  return body[at - 1] === "'" || body[at - 1] === '"' ? Standing.inside : Standing.loose;
}

export function sightingOf(found: Candidate, entry: Gathered, writer: Writer): Sighting {
  const { first, parsed } = entry;
  const standing = standingOf(found, entry);
  // A printed row may name a process too, but it has no message.
  const isNamed =
    standing === Standing.field || hasMessage(writer.logged) || hasMessage(parsed.fields);
  return {
    path: found.path,
    isParsed: found.isParsed,
    standing,
    source: writerKey({ ...first, prefix: '' }),
    words: first.prefix?.split(' ').filter(Boolean) ?? [],
    process: (isNamed ? writer.process : UNNAMED).key,
  };
}

/** A guessed prefix may have taken in the first words of a line, so more words make no other writer. */
function mayBeOneWriter(known: Sighting, found: Sighting): boolean {
  return (
    known.source === found.source &&
    (known.process === found.process || known.process === '' || found.process === '') &&
    known.words.every((word) => found.words.includes(word))
  );
}

/** A logger's field stays its field on a line that has no message, or that was cut short. */
function isSameField(known: Sighting, found: Sighting): boolean {
  if (found.isParsed) return known.isParsed && known.path === found.path;
  return found.standing > Standing.inside && nameOf(known) === nameOf(found);
}

export function isOutranked(
  found: Candidate,
  entry: Gathered,
  writer: Writer,
  format: Format,
): boolean {
  const { sightings } = format;
  const best = sightings.at(0);
  if (best === undefined || best.standing === Standing.inside) return false;
  // Nearly every stamp ends here, or at the next test.
  if (found.isParsed && best.isParsed && best.path === found.path) return false;
  if (standingOf(found, entry) >= best.standing) return false;
  const own = sightingOf(found, entry, writer);
  const above = sightings.filter(
    (each) => each.standing > own.standing && mayBeOneWriter(each, own),
  );
  return above.length > 0 && !above.some((each) => isSameField(each, own));
}
