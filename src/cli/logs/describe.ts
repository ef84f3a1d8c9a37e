/** An entry as a person reads it: its time, its process and its message, in whatever form it was logged. */
import { basename } from 'node:path';

import { isRecord, tryJson } from '../input/json-text.js';
import { toMilliseconds } from '../input/times.js';
import type { Log } from './log.js';
import { type Entry, EntryReader } from './read/entries.js';
import { fromByteText, parseLogLine } from './read/lines.js';
import { Prefixes } from './read/prefix.js';
import { textsOf } from './reread.js';
import { mayHaveStamp, replaceStamps } from './stamps.js';

/** Stands in for a field's name, for the free text of a line. */
const REST = ' ';
/** The usual names for each thing, the best first. Letter case and a leading `@` do not count. */
const NAMES = {
  message: ['msg', 'message', 'body', 'content', 'textpayload', 'line', 'log', REST],
  time: ['time', 'timestamp', 'ts', 'timeunixnano', 'date'],
  service: ['service', 'service.name', 'servicename', 'service_name', 'app', 'name', 'label'],
  host: [
    'pod',
    'hostname',
    'host.name',
    'host',
    'instance',
    'node',
    'nodeid',
    'pod_name',
    'logstreamname',
  ],
  pid: ['pid', 'process.pid'],
} as const;
const MAX_DEPTH = 12;
// eslint-disable-next-line no-control-regex -- colours are escape sequences
const COLOUR = /\x1b\[[\d;]*m/g;
const PAIR = /(?<=^|\s)([\w.@-]+)=("(?:[^"\\]|\\.){0,10000}"|\S*)/g;
/** How a text logger may begin a line: `[12:00:00.000] INFO (service/pid on host): `. */
const HEADING = /^\[[^\]]{8,40}\] [A-Z]+ \((?:([^/()]*)\/)?(\d+)(?: on ([^()]*))?\): /;
/** A stamp's field once the stamp is gone, with its key and quotes. */
const EMPTIED =
  /[ ,]?(?:(?<![\w.@-])\\?"?[\w.@-]{1,80}\\?"?(?:=|: ?))?[\\"']{0,4}\uffff[\\"']{0,4}/g;

export interface Description {
  /** In ms, by the entry's own wall clock. */
  readonly time: number | undefined;
  readonly service: string | undefined;
  readonly host: string | undefined;
  readonly pid: string | undefined;
  /** Its prefix, or else its file's name. */
  readonly sender: string;
  readonly message: string;
  /** `below` has the entry's further lines, and `whole` its first line. Both are without stamps. */
  readonly below: readonly string[];
  readonly whole: string;
}

export const withoutStamps = (text: string): string =>
  replaceStamps(text, '\uffff')
    .replace(EMPTIED, '')
    .replace(/^(\s*\{),/, '$1');

type Field = readonly [name: string, value: string];

function headingAndRest(text: string): Field[] {
  const [heading = '', service = '', pid = '', host = ''] = HEADING.exec(text) ?? [];
  return Object.entries({ service, pid, host, [REST]: text.slice(heading.length) });
}

/** The simple values in `value`. Those nearest to a stamp come first, since they are the logger's own. */
function fieldsIn(value: unknown, name = '', depth = 0): Field[] {
  if (typeof value === 'number') return [[name, `${value}`]];
  if (typeof value === 'string') {
    const isLogged = depth === 0 || (mayHaveStamp(value) && /\s|[{=]/.test(value));
    if (!isLogged) return [[name, value]];
    const { fields, start, inText } = parseLogLine(value);
    if (fields)
      return [
        ...fieldsIn(fields, '', depth + 1),
        ...headingAndRest(inText ? value.slice(0, start) : ''),
      ];
    const pairs = [...value.matchAll(PAIR)].map(([, key, text]): Field => [
      key.toLowerCase(),
      (text[0] === '"' ? (tryJson(text) as string | undefined) : text) ?? text,
    ]);
    return [...pairs, ...headingAndRest(value)];
  }
  if (typeof value !== 'object' || value === null || depth > MAX_DEPTH) return [];
  // An attribute as `{ key, value }`, and a value as `{ stringValue }`.
  if (isRecord(value) && typeof value.key === 'string' && 'value' in value)
    return fieldsIn(value.value, value.key.toLowerCase(), depth + 1);
  const groups = Object.entries(value).map(([key, child]) => {
    const own = key.toLowerCase().replace(/^@/, '');
    const isDotted = ['service', 'host', 'process'].includes(name);
    const inner = /^(?:string|int)value$/.test(own) ? name : isDotted ? `${name}.${own}` : own;
    const fields = fieldsIn(child, inner, depth + 1);
    const holdsStamp = fields.length > 1 && fields.some(([, text]) => mayHaveStamp(text));
    return { fields, isSimple: typeof child !== 'object' && fields.length === 1, holdsStamp };
  });
  const hasOwnStamp = groups.some(({ isSimple, fields }) => isSimple && mayHaveStamp(fields[0][1]));
  const rank = ({ isSimple, holdsStamp }: (typeof groups)[0]): number =>
    holdsStamp && !hasOwnStamp ? 0 : isSimple ? 1 : 2;
  // Beside the logger's own fields, nested ones are the user's data.
  return groups
    .filter(
      (group) => !hasOwnStamp || group.isSimple || group.fields.every(([key]) => /\./.test(key)),
    )
    .sort((a, b) => rank(a) - rank(b))
    .flatMap(({ fields }) => fields);
}

/** A row of CSV as fields, named by the heading on the file's first line. */
function columnsIn(row: string, heading: string): Field[] {
  const cells = (text: string): string[] =>
    Array.from(text.matchAll(/(?<=^|,)(?:"(?:[^"]|""){0,10000}"|[^,]*)/g), ([cell]) =>
      cell.replace(/^"+|"+$/g, '').replaceAll('""', '"'),
    );
  if (!/^[\w"@. -]+(?:,[\w"@. -]+)+$/.test(heading) || row === heading) return [];
  const [names, values] = [cells(heading), cells(row)];
  return names.length === values.length
    ? fieldsIn(Object.fromEntries(names.map((name, i) => [name, values[i]])))
    : [];
}

function describe(
  { first, below, source }: Entry,
  around: { name: string; heading: string; outer: unknown },
): Description {
  const whole = first.body.replace(COLOUR, '');
  const json = whole[0] === '[' ? tryJson(whole) : undefined;
  const fields = [
    ...columnsIn(whole, around.heading),
    ...fieldsIn(json ?? whole),
    ...below.flatMap(({ body }): Field[] => {
      const [, name, text] = /^\s{1,4}([\w.]+): "?([^"]*)/.exec(body) ?? [];
      return name === undefined ? [] : [[name.toLowerCase(), text]];
    }),
    ...fieldsIn(around.outer, '', 1),
  ];
  const [message, time, service, host, pid] = Object.values(NAMES).map(
    (names: readonly string[]) => {
      const found = fields.filter(([name, text]) => names.includes(name) && text !== '');
      return found.sort(([a], [b]) => names.indexOf(a) - names.indexOf(b)).at(0)?.[1];
    },
  );
  return {
    time: toMilliseconds(time),
    service,
    host,
    pid,
    sender: source || basename(around.name).replace(/(?:\.(?:log|jsonl?|txt|csv|gz|\d+))+$/, ''),
    message: withoutStamps(message ?? whole).trim(),
    below: below
      .map(({ body }) => withoutStamps(body.replace(COLOUR, '')))
      .filter((text) => text.trim() !== ''),
    whole: withoutStamps(whole),
  };
}

/** Reads the entries again, in the order given. */
export function* describeEntries(
  log: Log,
  entries: Iterable<number>,
): Generator<[entry: number, Description]> {
  const headings = [
    ...textsOf(
      log,
      log.firstLines.filter((_, i) => log.files[i].bytes > 0),
    ),
  ];
  const headingOf = new Map(
    headings.map(([line, text]) => [log.locate(line)[0], text.slice(0, 4096)]),
  );
  const prefixes = log.layouts.map(
    ({ senders }) => new Prefixes(senders && [...senders].map(fromByteText)),
  );
  const lines = function* (): Generator<number> {
    for (const entry of entries) yield* log.linesOf(entry);
  };
  let held: [number, string][] = [];
  function finish(): [number, Description] {
    const [[entry]] = held;
    const [file, index] = log.locate(entry);
    const read: Entry[] = [];
    const reader = new EntryReader(prefixes[log.fileIndexOf(entry)], (each) => read.push(each));
    for (const [line, text] of held) {
      if (file.lists) reader.addElement(line, fromByteText(text), '');
      else reader.add(line, fromByteText(text));
    }
    reader.finish();
    held = [];
    const outer = file.lists && tryJson(fromByteText(file.lists.around[file.lists.of[index]]));
    return [
      entry,
      describe(read[0], { name: file.name, heading: headingOf.get(file) ?? '', outer }),
    ];
  }
  for (const [line, text] of textsOf(log, lines())) {
    if (held.length > 0 && !log.continues(line)) yield finish();
    held.push([line, text]);
  }
  if (held.length > 0) yield finish();
}
