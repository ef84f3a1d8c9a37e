/** What a field of a log line says, judged by its name. */

/** Stands in for a field's name, for the free text of a line. */
export const REST = ' ';

/** The usual names for each thing, the best first. */
const NAMES = {
  message: ['msg', 'message', 'body', 'content', 'textpayload', 'line', 'log', REST],
  time: ['time', 'timestamp', 'ts', 'timeunixnano', 'realtime_timestamp', 'date'],
  level: ['level', 'severity', 'severitytext'],
  service: [
    'service',
    'service.name',
    'servicename',
    'service_name',
    'app',
    'name',
    'label',
    'syslog_identifier',
  ],
  host: [
    'pod',
    'container_name',
    'hostname',
    'host.name',
    'host.hostname',
    'host',
    'instance',
    'node',
    'nodeid',
    'pod_name',
    'logstreamname',
  ],
  pid: ['pid', 'process.pid'],
} as const;
const MOST_KEYS = 10_000;

export type Role = keyof typeof NAMES;

export interface Meaning {
  readonly role: Role;
  /** Of two fields with one role, the one with the lower rank is believed. */
  readonly rank: number;
}

const MEANINGS = new Map<string, Meaning>(
  Object.entries(NAMES).flatMap(([role, names]) =>
    names.map((name, rank) => [name, { role: role as Role, rank }] as const),
  ),
);
/** Every key of every line is looked up, and a log has few distinct keys. */
const seen = new Map<string, Meaning | null>();

/** Letter case, and any `@` or `_` at the start, do not count. */
export function meaningOf(key: string): Meaning | null {
  let meaning = seen.get(key);
  if (meaning === undefined) {
    meaning = MEANINGS.get(key.toLowerCase().replace(/^[@_]+/, '')) ?? null;
    if (seen.size < MOST_KEYS) seen.set(key, meaning);
  }
  return meaning;
}

/** The name that a nested field goes by: `host.name` within `host`, but only `pid` within `payload`. */
export const nameWithin = (parent: string, key: string): string =>
  /^(?:service|host|process)$/i.test(parent) ? `${parent}.${key}` : key;

export const hasMessage = (fields: Record<string, unknown> | undefined): boolean =>
  Object.keys(fields ?? {}).some((key) => meaningOf(key)?.role === 'message');
