/** OTLP's JSON encoding of traces, with the spellings of older and neighbouring tools. */
import { isRecord } from '../../../input/json-text.js';
import {
  INSTANCE_KEYS,
  keyOf,
  nanoseconds,
  objectsIn,
  ownKey,
  type Span,
  type SpanFormat,
  type SpanSet,
} from './span.js';

type Message = Record<string, unknown>;

/** A collector's file may hold these beside the traces. */
const OTHER_SIGNALS = ['resourceMetrics', 'resourceLogs', 'resourceProfiles'];

/** A 64-bit integer may be written as a number, which JSON.parse would round. */
export function quoteNanoseconds(json: string): string {
  return json.replace(/((?:TimeUnixNano|_time_unix_nano)"\s*:\s*)(\d+)(?=\s*[,}])/g, '$1"$2"');
}

const RESOURCE_KEYS = ['resourceSpans', 'resource_spans', 'batches'];
const SCOPE_KEYS = [
  'scopeSpans',
  'scope_spans',
  'instrumentationLibrarySpans',
  'instrumentation_library_spans',
];

/** Jaeger's v3 API wraps a request in `result` and Tempo's v2 in `trace`. Its v1 calls the list `batches`. */
function requestIn(value: Message): Message {
  return [value.result, value.trace].find(isRecord) ?? value;
}

const hasSpans = (value: Message): boolean =>
  RESOURCE_KEYS.some((key) => (requestIn(value)[key] ?? undefined) !== undefined);

/** An exporter may write one spelling empty beside another that is full. */
function underAny(owner: Message, keys: readonly string[], line: number): Message[] {
  return keys.flatMap((key) => objectsIn(owner[key], `"${key}"`, line));
}

function attributesOf(resource: unknown, line: number): Map<unknown, unknown> {
  const list = objectsIn(
    isRecord(resource) ? resource.attributes : undefined,
    '"attributes"',
    line,
  );
  return new Map(
    list.map(({ key, value }) => [key, isRecord(value) ? Object.values(value)[0] : value]),
  );
}

function spanOf(span: Message, node: string, set: SpanSet, line: number): Span {
  const trace = span.traceId ?? span.trace_id;
  const links = objectsIn(span.links, '"links"', line);
  return {
    key: ownKey(trace, span.spanId ?? span.span_id, line),
    node,
    kind: set.kind(span.kind),
    parent: keyOf(trace, span.parentSpanId ?? span.parent_span_id),
    links: links.flatMap(
      (link) => keyOf(link.traceId ?? link.trace_id, link.spanId ?? link.span_id) ?? [],
    ),
    start: nanoseconds(span.startTimeUnixNano ?? span.start_time_unix_nano, 1n) || undefined,
    end: nanoseconds(span.endTimeUnixNano ?? span.end_time_unix_nano, 1n) || undefined,
  };
}

function readRequest(request: Message, into: SpanSet, line: number): void {
  if (!hasSpans(request)) into.fault('line', 'of metrics, logs or profiles skipped');
  for (const batch of underAny(requestIn(request), RESOURCE_KEYS, line)) {
    const attributes = attributesOf(batch.resource, line);
    const service = attributes.get('service.name');
    const instance = into.instanceOf(service, INSTANCE_KEYS, attributes);
    for (const scope of underAny(batch, SCOPE_KEYS, line)) {
      for (const span of objectsIn(scope.spans, '"spans"', line)) {
        into.add(spanOf(span, into.node(service, instance), into, line), span);
      }
    }
  }
}

/** A request, or a list of them as `jq --slurp` makes of a collector's file. */
export const OTLP: SpanFormat = {
  name: 'OTLP',
  matches(value) {
    const [first] = [value].flat();
    return isRecord(first) && (hasSpans(first) || OTHER_SIGNALS.some((name) => name in first));
  },
  read(value, into, line) {
    for (const request of objectsIn([value].flat(), 'the list', line))
      readRequest(request, into, line);
  },
};
