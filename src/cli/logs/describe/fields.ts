/** The fields of an entry, in whatever form it was logged and however it was wrapped. */
import { isRecord, membersOf } from '../../input/json-text.js';
import { mayHaveStamp } from '../find.js';
import { meaningOf, nameWithin, REST, type Role } from '../roles.js';
import { headingIn, pairsIn, parseJson, parseLine } from '../text.js';

const MAX_DEPTH = 12;

/** A logger may write one key twice: its own, and then a logged object's. */
export type Member = readonly [key: string, value: unknown];

export interface Field {
  readonly name: string;
  readonly text: string;
  /** The object that it is in, and the member of that object which it comes from. */
  members?: readonly Member[];
  member?: Member;
}

/** An attribute as `{ key, value }`. */
export const isAttribute = (value: unknown): value is { key: string; value: unknown } =>
  isRecord(value) && typeof value.key === 'string' && 'value' in value;

/** A value inside a wrapper that adds nothing: an array of one, or `{ stringValue }`. */
export function unboxed(value: unknown): unknown {
  if (Array.isArray(value))
    return value.length === 1 && typeof value[0] !== 'object' ? value[0] : value;
  const members = isRecord(value) ? Object.entries(value) : [];
  const isBox = members.length === 1 && /^(?:string|int|double|bool)Value$/.test(members[0][0]);
  return isBox ? members[0][1] : value;
}

/** JSON that was cut short, closed so that the fields which it has can be read. */
function mended(line: string): string {
  if (!line.startsWith('{"')) return line;
  const tries = [line, `${line}…"}`, `${line.slice(0, line.lastIndexOf(',"'))}}`];
  return tries.find((each) => parseJson(each) !== undefined) ?? line;
}

export function fieldsInLine(text: string, depth = 0): Field[] {
  const line = text.endsWith('}') ? text : mended(text);
  const { fields, start, inText } = parseLine(line);
  const members = fields ? membersOf(line.slice(start)) : pairsIn(line);
  const { message, ...heading } = headingIn(fields ? line.slice(0, inText ? start : 0) : line);
  return [
    // The value of a pair is never a logged line.
    ...fieldsInMembers(members, '', fields ? depth : MAX_DEPTH),
    ...Object.entries(heading).map(([name, text]) => ({ name, text })),
    { name: REST, text: message, members: fields ? members : [] },
  ];
}

/** The simple values in `members`. Those nearest to a stamp come first, since they are the logger's own. */
function fieldsInMembers(members: readonly Member[], parent = '', depth = 0): Field[] {
  const groups = members.map((member) => {
    const child = unboxed(member[1]);
    const fields = fieldsIn(child, nameWithin(parent, member[0]), depth + 1);
    const holdsStamp = fields.length > 1 && fields.some(({ text }) => mayHaveStamp(text));
    const isSimple = typeof child !== 'object' && fields.length === 1;
    if (isSimple) Object.assign(fields[0], { members, member });
    return { fields, isSimple, holdsStamp };
  });
  const hasOwnStamp = groups.some(
    ({ isSimple, fields }) => isSimple && mayHaveStamp(fields[0].text),
  );
  const rank = ({ isSimple, holdsStamp }: (typeof groups)[0]): number =>
    holdsStamp && !hasOwnStamp ? 0 : isSimple ? 1 : 2;
  // Beside the logger's own fields, nested ones are the user's data.
  return groups
    .filter(
      ({ isSimple, fields }) =>
        !hasOwnStamp || isSimple || fields.every(({ name }) => name.includes('.')),
    )
    .sort((a, b) => rank(a) - rank(b))
    .flatMap(({ fields }) => fields);
}

export function fieldsIn(value: unknown, name = '', depth = 0): Field[] {
  if (typeof value === 'number') return [{ name, text: `${value}` }];
  if (typeof value === 'string') {
    const isLogged = depth <= MAX_DEPTH && mayHaveStamp(value) && /[\s{=]/.test(value);
    return isLogged ? fieldsInLine(value, depth + 1) : [{ name, text: value }];
  }
  if (depth > MAX_DEPTH) return [];
  if (isAttribute(value)) return fieldsIn(unboxed(value.value), value.key, depth + 1);
  return typeof value === 'object' && value !== null
    ? fieldsInMembers(Object.entries(value), name, depth)
    : [];
}

/** The best field for a role. Of two with one name in one object, the logger writes its message last, and all else first. */
export function fieldFor(role: Role, fields: readonly Field[]): Field | undefined {
  const rankOf = ({ name }: Field): number => meaningOf(name)?.rank as number;
  const found = fields.filter(({ name, text }) => text !== '' && meaningOf(name)?.role === role);
  const best = found.sort((a, b) => rankOf(a) - rankOf(b)).at(0);
  return role === 'message'
    ? found.findLast(({ name, members }) => name === best?.name && members === best.members)
    : best;
}
