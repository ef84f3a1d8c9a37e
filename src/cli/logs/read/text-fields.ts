/** The fields of a line that is not JSON. */
import { tryJson } from '../../input/json-text.js';

const PAIR = /(?<=^|\s)([\w.@-]+)=("(?:[^"\\]|\\.){0,10000}"|\S*)/g;
/** How a text logger may begin a line: `[12:00:00.000] INFO (service/pid on host): `. */
const HEADING = /^\[[^\]]{8,40}\] [A-Z]+ \((?:([^/()]*)\/)?(\d+)(?: on ([^()]*))?\): /;

/** The `key=value` pairs anywhere in the text. */
export function pairsIn(text: string): [key: string, value: string][] {
  return Array.from(text.matchAll(PAIR), ([, key, value]) => [
    key,
    (value[0] === '"' ? (tryJson(value) as string | undefined) : value) ?? value,
  ]);
}

/** What the line's heading says, with `''` for what it leaves out, and the text after it. */
export function headingIn(text: string): Record<'service' | 'pid' | 'host' | 'message', string> {
  const [heading = '', service = '', pid = '', host = ''] = HEADING.exec(text) ?? [];
  return { service, pid, host, message: text.slice(heading.length) };
}

/** `undefined` unless the line begins with a heading or a pair. In free text, a pair is only quoted. */
export function fieldsOfText(text: string): Record<string, string> | undefined {
  if (HEADING.test(text)) return headingIn(text);
  return /^[\w.@-]+=/.test(text) ? Object.fromEntries(pairsIn(text).reverse()) : undefined;
}
