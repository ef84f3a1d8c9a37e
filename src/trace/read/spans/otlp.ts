/** OTLP's JSON encoding of traces, with the spellings of older and neighbouring tools. */
import { isRecord } from '../json-text.js';
import {
  INSTANCE_KEYS,
  instanceOf,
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

/** Jaeger's v3 API wraps a request in `result`, and Tempo calls its list `batches`. */
function resourcesOf(value: Message): unknown {
  const request = isRecord(value.result) ? value.result : value;
  return request.resourceSpans ?? request.resource_spans ?? request.batches;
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
  const resources = resourcesOf(request);
  if (resources === undefined) into.fault('line', 'of metrics, logs or profiles skipped');
  for (const batch of objectsIn(resources, '"resourceSpans"', line)) {
    const attributes = attributesOf(batch.resource, line);
    const instance = instanceOf(INSTANCE_KEYS, (key) => attributes.get(key));
    const scopes = batch.scopeSpans ?? batch.scope_spans ?? batch.instrumentationLibrarySpans;
    for (const scope of objectsIn(scopes, '"scopeSpans"', line)) {
      for (const span of objectsIn(scope.spans, '"spans"', line)) {
        into.spans.push(
          spanOf(span, into.node(attributes.get('service.name'), instance), into, line),
        );
      }
    }
  }
}

/** A request, or a list of them as `jq --slurp` makes of a collector's file. */
export const OTLP: SpanFormat = {
  name: 'OTLP',
  matches(value) {
    const [first] = [value].flat();
    return (
      isRecord(first) &&
      (resourcesOf(first) !== undefined || OTHER_SIGNALS.some((name) => name in first))
    );
  },
  read(value, into, line) {
    for (const request of objectsIn([value].flat(), 'the list', line))
      readRequest(request, into, line);
  },
};
