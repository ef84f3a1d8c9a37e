/** An entry as a person reads it: its time, its process and its message, in whatever form it was logged. */
import { basename } from 'node:path';

import { toMilliseconds } from '../../input/times.js';
import type { Log } from '../log.js';
import { EntryReader, type Gathered } from '../read/entries.js';
import { meaningOf } from '../roles.js';
import { textsOf } from '../reread.js';
import { replaceStamps } from '../stamps.js';
import { type Fields, fromByteText, parseJson } from '../text.js';
import {
  type Field,
  fieldFor,
  fieldsIn,
  fieldsInLine,
  fieldsInMembers,
  type Member,
} from './fields.js';

const ROLES = ['message', 'time', 'service', 'host', 'pid', 'level'] as const;
/** A stamp's field once the stamp is gone, with its key and quotes. */
const EMPTIED =
  /[ ,]?(?:(?<![\w.@-])\\?"?[\w.@-]{1,80}\\?"?(?:=|: ?))?[\\"']{0,4}\uffff[\\"']{0,4}/g;

export interface Description {
  /** In ms, by the entry's own wall clock. */
  readonly time: number | undefined;
  /** Each of these three is `''` if the entry does not say. */
  readonly service: string;
  readonly host: string;
  readonly pid: string;
  /** The name of the field that `service` is from. */
  readonly serviceKey: string;
  /** Its prefix, or else its file's name. */
  readonly prefix: string;
  readonly message: string;
  /** The fields beside the message, other than those above and the level. */
  readonly others: readonly Member[];
  /** `below` has the entry's further lines, and `whole` its first line. Both are without stamps. */
  readonly below: readonly string[];
  readonly whole: string;
}

function withoutStamps(text: string): string {
  const marked = replaceStamps(text, '\uffff');
  return marked === text ? text : marked.replace(EMPTIED, '').replace(/^(\s*\{),/, '$1');
}

/** The members of a record that was parsed as bytes, as text. */
const decoded = (fields: Fields): Member[] =>
  Object.entries(JSON.parse(fromByteText(JSON.stringify(fields))) as Fields);

function fieldsOfFirst({ parsed }: Gathered, whole: string): Field[] {
  if (parsed.fields && parsed.start < 0) return fieldsInMembers(decoded(parsed.fields));
  const list = whole[0] === '[' ? parseJson(whole) : undefined;
  return list === undefined ? fieldsInLine(whole) : fieldsIn(list);
}

function describe(log: Log, entry: Gathered): Description {
  const [number] = entry.first.numbers;
  const [{ name, lists }, index] = log.locate(number);
  const whole = fromByteText(entry.first.body);
  const below = entry.below.map(({ body }) => fromByteText(body));
  const around = entry.around ? decoded(entry.around.fields) : [];
  const fields = [
    ...fieldsOfFirst(entry, whole),
    ...below.flatMap((line): Field[] => {
      const [, name, text] = /^\s{1,4}([\w.]+): "?([^"]*)/.exec(line) ?? [];
      return name === undefined ? [] : [{ name, text }];
    }),
    ...fieldsInMembers(around).filter(({ name }) => meaningOf(name)?.role !== 'message'),
    ...fieldsIn(lists && parseJson(fromByteText(lists.around[lists.of[index]]))),
  ];
  const chosen = ROLES.map((role) => fieldFor(role, fields));
  const [message, time, service, host, pid] = chosen;
  const isShown = (member: Member): boolean => chosen.some((field) => field?.member === member);
  return {
    time: toMilliseconds(time?.text),
    service: service?.text ?? '',
    host: host?.text ?? '',
    pid: pid?.text ?? '',
    serviceKey: service?.name ?? '',
    prefix:
      fromByteText(entry.prefix ?? '') ||
      basename(name).replace(/(?:\.(?:log|jsonl?|txt|csv|gz|\d+))+$/, ''),
    message: withoutStamps(message?.text ?? whole).trim(),
    others: message?.members?.filter((member) => !isShown(member)) ?? [],
    below: below.map(withoutStamps).filter((text) => text.trim() !== ''),
    whole: withoutStamps(whole),
  };
}

/** Reads the entries again, in the order given. */
export function* describeEntries(
  log: Log,
  entries: Iterable<number>,
): Generator<[entry: number, Description]> {
  let read: Gathered | undefined;
  const readers = log.formats.map((format) => new EntryReader(format, (entry) => (read ??= entry)));
  const lines = function* (): Generator<number> {
    for (const entry of entries) yield* log.linesOf(entry);
  };
  let held: [number, string][] = [];
  function finish(): [number, Description] {
    const [[entry]] = held;
    const file = log.fileIndexOf(entry);
    for (const [line, text] of held) readers[file].add(line, text);
    readers[file].finish();
    const description = describe(log, read as Gathered);
    [held, read] = [[], undefined];
    return [entry, description];
  }
  for (const [line, text] of textsOf(log, lines())) {
    if (held.length > 0 && !log.continues(line)) yield finish();
    held.push([line, text]);
  }
  if (held.length > 0) yield finish();
}
