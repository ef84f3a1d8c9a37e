/** What the three span formats have in common. */
import { quote } from '../../../../base/errors.js';
import { several, InputError, type Warn } from '../../../input/faults.js';
import { isRecord } from '../../../input/json-text.js';
import { straySpans } from './strays.js';

export interface Span {
  /** Its trace and its own id. A Zipkin client and server may have the same one. */
  readonly key: string;
  /** One process. */
  node: string;
  /** Zipkin only: the port of its endpoint, which may or may not tell processes apart. */
  readonly port?: number | undefined;
  /** In lower case, such as `client` or `server`. */
  kind: string | undefined;
  /** The keys of its parent and of the spans that it links to. */
  parent: string | undefined;
  readonly links: readonly string[];
  /** In ns, which a double would round. */
  start: bigint | undefined;
  end: bigint | undefined;
}

export interface SpanFormat {
  readonly name: string;
  matches(value: unknown): boolean;
  read(value: unknown, into: SpanSet, line: number): void;
}

/** Indexed by their numbers in OTLP. */
const KINDS = ['unspecified', 'internal', 'server', 'client', 'producer', 'consumer'];

/** The spans of an input, and a count of each kind of thing that was wrong with it. */
export class SpanSet {
  readonly spans: Span[] = [];
  readonly #faults = new Map<string, { noun: string; count: number }>();
  readonly #names = new Map<string, string>();

  /** The objects that spans were made of, since `readAll` began. */
  readonly #sources = new Set<unknown>();
  /** For each name, the resources that have it. */
  readonly #resources = new Map<string, Map<string, number>>();

  add(span: Span, source: unknown): void {
    this.spans.push(span);
    this.#sources.add(source);
  }

  readAll(format: SpanFormat, value: unknown, line: number): void {
    format.read(value, this, line);
    for (const [path, count] of straySpans(value, this.#sources)) {
      this.fault(
        'span',
        `under ${quote(path)} left out, since ${format.name} has none there`,
        count,
      );
    }
    this.#sources.clear();
  }

  /**
   * What tells a resource from the others of its service. Any attribute in which they differ will
   * do.
   */
  instanceOf(
    service: unknown,
    keys: readonly string[],
    attributes: ReadonlyMap<unknown, unknown>,
  ): string[] {
    const instance = instanceOf(keys, (key) => attributes.get(key));
    // Exporters differ in the order of attributes, and in whether numbers are quoted.
    const spelled = [...attributes].map(([key, value]) =>
      JSON.stringify([key, typeof value === 'number' ? `${value}` : value]),
    );
    const [name, resource] = [JSON.stringify([service, instance]), spelled.sort().join()];
    const known = this.#resources.get(name) ?? new Map<string, number>();
    const number = known.get(resource) ?? known.size + 1;
    this.#resources.set(name, known.set(resource, number));
    return number === 1 ? instance : [...instance, `#${number}`];
  }

  /** One string for each node, however many spans name it. */
  node(service: unknown, instance: readonly string[]): string {
    const isNamed = typeof service === 'string' && service !== '';
    if (!isNamed) this.fault('span', 'without a service name, taken as one service');
    const name = [isNamed ? service : 'unknown', ...instance].join(' ');
    return this.#names.get(name) ?? (this.#names.set(name, name), name);
  }

  /**
   * Reads a kind in any format's spelling. An unknown kind is counted, since it would silently lose
   * the link of a reply.
   */
  kind(given: unknown): string | undefined {
    const text = typeof given === 'string' || typeof given === 'number' ? String(given) : '';
    const name = text.trim().toLowerCase().replace('span_kind_', '');
    const index = /^\d$/.test(name) ? Number(name) : KINDS.indexOf(name);
    if (index > 0 && index < KINDS.length) return KINDS[index];
    if (index !== 0 && name !== '') this.fault('span', 'of an unknown kind, taken as internal');
    return undefined;
  }

  fault(noun: string, what: string, count = 1): void {
    if (count > 0)
      this.#faults.set(what, { noun, count: count + (this.#faults.get(what)?.count ?? 0) });
  }

  report(warn: Warn): void {
    for (const [what, { noun, count }] of this.#faults) warn(`${several(count, noun)} ${what}`);
  }
}

/** The attributes that tell a service's processes apart, in OpenTelemetry's conventions. */
export const INSTANCE_KEYS = [
  'service.namespace',
  'service.instance.id',
  'faas.instance',
  'k8s.pod.uid',
  'k8s.pod.name',
  'container.id',
  'host.id',
  'host.name',
  'process.pid',
];

export function instanceOf(keys: readonly string[], valueOf: (key: string) => unknown): string[] {
  return keys.flatMap((key) => {
    const value = valueOf(key);
    return (typeof value === 'string' && value !== '') || typeof value === 'number'
      ? [`${key}=${value}`]
      : [];
  });
}

/** In hex without leading zeros, which tools pad differently. Empty if it is absent or all zeros. */
function idOf(value: unknown): string {
  if (typeof value !== 'string') return '';
  // Protobuf's own JSON mapping has base64, which for 8 or 16 bytes always ends in padding.
  const hex = value.endsWith('=')
    ? Buffer.from(value, 'base64').toString('hex')
    : value.toLowerCase();
  return hex.replace(/^0+/, '');
}

export function keyOf(trace: unknown, span: unknown): string | undefined {
  const id = idOf(span);
  return id === '' ? undefined : `${idOf(trace)}/${id}`;
}

export function ownKey(trace: unknown, span: unknown, line: number): string {
  const key = keyOf(trace, span);
  if (key === undefined)
    throw new InputError('a span in the JSON that begins here has no id', line);
  return key;
}

/** A count of `unit` ns, given as a number or as digits. */
export function nanoseconds(value: unknown, unit: bigint): bigint | undefined {
  const count =
    typeof value === 'string' && /^\d+$/.test(value) ? value : Math.round(Number(value ?? NaN));
  return typeof count === 'string' || (count >= 0 && count < Infinity)
    ? BigInt(count) * unit
    : undefined;
}

/** Zipkin and Jaeger give a start and a duration in µs. A start of 0 is none. */
export function microsecondTimes(
  timestamp: unknown,
  duration: unknown,
): Pick<Span, 'start' | 'end'> {
  const start = nanoseconds(timestamp, 1000n) || undefined;
  const length = nanoseconds(duration, 1000n);
  return { start, end: start === undefined || length === undefined ? undefined : start + length };
}

/** The objects of a list, which may be absent. */
export function objectsIn(list: unknown, name: string, line: number): Record<string, unknown>[] {
  if (list === undefined || list === null) return [];
  if (Array.isArray(list) && list.every(isRecord)) return list;
  throw new InputError(`in the JSON that begins here, ${name} must be an array of objects`, line);
}
