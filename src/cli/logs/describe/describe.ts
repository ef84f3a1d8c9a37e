/** An entry as a person reads it: its time, its process and its message, in whatever form it was logged. */
import { basename } from 'node:path';

import { toMilliseconds } from '../../input/times.js';
import { replaceStamps } from '../find.js';
import type { Log } from '../log.js';
import { meaningOf } from '../roles.js';
import { type Fields, fromByteText, parseJson } from '../text.js';
import { type Field, fieldFor, fieldsIn, fieldsInLine, type Member } from './fields.js';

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
  /** Its first line, and its further lines without their stamps. */
  readonly whole: string;
  readonly below: readonly string[];
}

export function withoutStamps(text: string): string {
  const marked = replaceStamps(text, '\uffff');
  return marked === text ? text : marked.replace(EMPTIED, '').replace(/^(\s*\{),/, '$1');
}

/** Fields that were parsed as bytes, as text. */
const decoded = (fields: Fields | undefined): unknown =>
  fields && JSON.parse(fromByteText(JSON.stringify(fields)));

export function describe(log: Log, entry: number): Description {
  const { name, lists } = log.fileOf(entry);
  const { lines, first } = log.reread(entry);
  const [whole, ...below] = lines.map(({ body }) => fromByteText(body));
  const list = whole[0] === '[' ? parseJson(whole) : undefined;
  const fields = [
    ...fieldsIn(first.columns ? decoded(first.columns) : list),
    ...(first.columns || list ? [] : fieldsInLine(whole)),
    ...below.flatMap((line): Field[] => {
      const [, name, text] = /^\s{1,4}([\w.]+): "?([^"]*)/.exec(line) ?? [];
      return name === undefined ? [] : [{ name, text }];
    }),
    ...fieldsIn(decoded(first.around?.fields)).filter(
      ({ name }) => meaningOf(name)?.role !== 'message',
    ),
    ...fieldsIn(lists && parseJson(fromByteText(lists.around[first.list]))),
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
      fromByteText(first.prefix ?? '') ||
      basename(name).replace(/(?:\.(?:log|jsonl?|txt|csv|gz|\d+))+$/, ''),
    message: withoutStamps(message?.text ?? whole).trim(),
    others: message?.members?.filter((member) => !isShown(member)) ?? [],
    below: below.map(withoutStamps).filter((text) => text.trim() !== ''),
    whole,
  };
}
