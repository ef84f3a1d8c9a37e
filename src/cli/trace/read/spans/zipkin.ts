/** Zipkin's v2 JSON: a list of spans, a list of such lists, or one span alone. */
import { InputError } from '../../../input/faults.js';
import { isRecord } from '../../../input/json-text.js';
import {
  INSTANCE_KEYS,
  instanceOf,
  keyOf,
  microsecondTimes,
  objectsIn,
  ownKey,
  type Span,
  type SpanFormat,
} from './span.js';
import { CONSOLE_OUTPUT } from './unread.js';

/** Nothing shows which tags came from a resource, so only these tell processes apart. */
const TAG_KEYS = [
  ...INSTANCE_KEYS,
  'aws.ecs.task.arn',
  'aws.ecs.task.id',
  'aws.ecs.container.arn',
  'container.name',
];

const NO_LINKS: readonly string[] = [];

function spansIn(value: unknown): unknown[] {
  return [value].flat(2);
}

export const ZIPKIN: SpanFormat = {
  name: 'Zipkin',
  matches(value) {
    const [first] = spansIn(value);
    return isRecord(first) && 'traceId' in first && 'id' in first;
  },
  read(value, into, line) {
    for (const span of objectsIn(spansIn(value), 'a trace', line)) {
      // The JavaScript SDK's own objects have the same names for their ids, and little else alike.
      if (isRecord(span.resource) || 'parentSpanContext' in span || 'instrumentationScope' in span)
        throw new InputError(CONSOLE_OUTPUT, line);
      const notes = [span.annotations, span.binaryAnnotations].flat();
      if (!span.localEndpoint && notes.some((note) => isRecord(note) && 'endpoint' in note)) {
        throw new InputError(
          "these are Zipkin v1 spans; export them through Zipkin's /api/v2",
          line,
        );
      }
      const endpoint = isRecord(span.localEndpoint) ? span.localEndpoint : {};
      // OpenTelemetry's exporters turn a resource's attributes into tags.
      const tags = isRecord(span.tags) ? span.tags : {};
      const instance = [
        ...instanceOf(['ipv4', 'ipv6'], (key) => endpoint[key]).slice(0, 1),
        ...instanceOf(TAG_KEYS, (key) => tags[key]),
      ];
      into.add(
        {
          key: ownKey(span.traceId, span.id, line),
          node: into.node(endpoint.serviceName, instance),
          port: Number(endpoint.port) || undefined,
          kind: into.kind(span.kind) ?? (span.shared === true ? 'server' : undefined),
          parent: keyOf(span.traceId, span.parentId),
          links: NO_LINKS,
          ...microsecondTimes(span.timestamp, span.duration),
        },
        span,
      );
    }
  },
};

/**
 * An endpoint's port may be one that a server listens on, or the passing one of a client's socket. So
 * it names a process only where a service listens on several ports at one address.
 */
export function splitByPort(spans: readonly Span[]): void {
  const listening = new Map<string, Set<number | undefined>>();
  for (const { node, kind, port } of spans) {
    if (kind === 'server' && port !== undefined)
      listening.set(node, (listening.get(node) ?? new Set()).add(port));
  }
  for (const span of spans) {
    const ports = listening.get(span.node);
    if (ports && ports.size > 1 && ports.has(span.port)) span.node += ` port=${span.port}`;
  }
}
