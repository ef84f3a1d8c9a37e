/** An entry as a person reads it: its time, its process and its message, in whatever form it was logged. */
import { basename } from 'node:path';

import { tryJson } from '../../input/json-text.js';
import { toMilliseconds } from '../../input/times.js';
import type { Log } from '../log.js';
import { type Entry, EntryReader } from '../read/entries.js';
import { fromByteText } from '../read/lines.js';
import { textsOf } from '../reread.js';
import { replaceStamps } from '../stamps.js';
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
  readonly sender: string;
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

function fieldsOfFirst({ parsed }: Entry, whole: string, isRow: boolean): Field[] {
  if (isRow && parsed.isWrapped) {
    const columns = Object.entries(parsed.fields as Record<string, string>);
    return fieldsInMembers(columns.map(([name, cell]) => [fromByteText(name), fromByteText(cell)]));
  }
  const list = whole[0] === '[' ? tryJson(whole) : undefined;
  return list === undefined ? fieldsInLine(whole) : fieldsIn(list);
}

function describe(log: Log, entry: Entry): Description {
  const [number] = entry.first.numbers;
  const [{ name, lists }, index] = log.locate(number);
  const whole = fromByteText(entry.first.body);
  const below = entry.below.map(({ body }) => fromByteText(body));
  const fields = [
    ...fieldsOfFirst(entry, whole, log.layouts[log.fileIndexOf(number)].csv !== undefined),
    ...below.flatMap((line): Field[] => {
      const [, name, text] = /^\s{1,4}([\w.]+): "?([^"]*)/.exec(line) ?? [];
      return name === undefined ? [] : [{ name, text }];
    }),
    ...fieldsIn(lists && tryJson(fromByteText(lists.around[lists.of[index]]))),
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
    sender:
      fromByteText(entry.sender ?? '') ||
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
  let read: Entry | undefined;
  const readers = log.layouts.map((layout) => new EntryReader(layout, (entry) => (read ??= entry)));
  const lines = function* (): Generator<number> {
    for (const entry of entries) yield* log.linesOf(entry);
  };
  let held: [number, string][] = [];
  function finish(): [number, Description] {
    const [[entry]] = held;
    const file = log.fileIndexOf(entry);
    for (const [line, text] of held) {
      if (log.files[file].lists) readers[file].addElement(line, text, '');
      else readers[file].add(line, text);
    }
    readers[file].finish();
    const description = describe(log, read as Entry);
    [held, read] = [[], undefined];
    return [entry, description];
  }
  for (const [line, text] of textsOf(log, lines())) {
    if (held.length > 0 && !log.continues(line)) yield finish();
    held.push([line, text]);
  }
  if (held.length > 0) yield finish();
}
