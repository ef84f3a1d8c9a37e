/** The fields of a line that is not JSON. */
import { tryJson } from '../../input/json-text.js';
import { meaningOf } from '../roles.js';

const PAIR = /(?<=^|\s)([\w.@-]+)=("(?:[^"\\]|\\.){0,10000}"|\S*)/g;
/** How a text logger may begin a line: `[12:00:00.000] INFO (service/pid on host): `. */
const HEADING = /^\[[^\]]{8,40}\] [A-Z]+ \((?:([^/()]*)\/)?(\d+)(?: on ([^()]*))?\): /;

/** The `key=value` pairs anywhere in the text. */
export function pairsIn(text: string): [key: string, value: string][] {
  const pairs: [string, string][] = [];
  PAIR.lastIndex = 0;
  for (let match; (match = PAIR.exec(text));) {
    const [, key, value] = match;
    pairs.push([key, (value[0] === '"' ? (tryJson(value) as string | undefined) : value) ?? value]);
  }
  return pairs;
}

/** What the line's heading says, with `''` for what it leaves out, and the text after it. */
export function headingIn(text: string): Record<'service' | 'pid' | 'host' | 'message', string> {
  const [heading = '', service = '', pid = '', host = ''] = HEADING.exec(text) ?? [];
  return { service, pid, host, message: text.slice(heading.length) };
}

/**
 * Those that have a role. `undefined` unless the line begins with a heading or a pair, since in free text
 * a pair is only quoted.
 */
export function fieldsOfText(text: string): Record<string, string> | undefined {
  if (HEADING.test(text)) return headingIn(text);
  if (!/^[\w.@-]+=/.test(text)) return undefined;
  const fields: Record<string, string> = {};
  for (const [key, value] of pairsIn(text)) if (meaningOf(key)) fields[key] ??= value;
  return fields;
}
