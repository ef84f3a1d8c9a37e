/** The JSON of Jaeger's query API and UI: `{data: [trace]}`, a list of traces, or one trace alone. */
import { isRecord } from '../../../input/json-text.js';
import {
  INSTANCE_KEYS,
  keyOf,
  microsecondTimes,
  objectsIn,
  ownKey,
  type Span,
  type SpanFormat,
  type SpanSet,
} from './span.js';

/** Jaeger's own clients had these before OpenTelemetry's conventions. */
const PROCESS_KEYS = [...INSTANCE_KEYS, 'hostname', 'ip', 'client-uuid'];

function tracesIn(value: unknown): unknown[] {
  return [isRecord(value) && 'data' in value ? (value.data ?? []) : value].flat();
}

function tagsOf(owner: Record<string, unknown>, line: number): Map<unknown, unknown> {
  return new Map(objectsIn(owner.tags, '"tags"', line).map(({ key, value }) => [key, value]));
}

function spanOf(span: Record<string, unknown>, node: string, set: SpanSet, line: number): Span {
  const references = objectsIn(span.references, '"references"', line);
  const parent = references.find(({ refType }) => refType === 'CHILD_OF');
  const keyIn = ({ traceID = span.traceID, spanID }: Record<string, unknown>): string | undefined =>
    keyOf(traceID, spanID);
  return {
    key: ownKey(span.traceID, span.spanID, line),
    node,
    kind: set.kind(tagsOf(span, line).get('span.kind')),
    parent: keyIn(parent ?? { spanID: span.parentSpanID }),
    links: references.filter((each) => each !== parent).flatMap((each) => keyIn(each) ?? []),
    ...microsecondTimes(span.startTime, span.duration),
  };
}

export const JAEGER: SpanFormat = {
  name: 'Jaeger',
  matches(value) {
    const [first] = tracesIn(value);
    // An answer with no traces still has its other fields.
    if (first === undefined) return isRecord(value) && 'errors' in value;
    return isRecord(first) && 'spans' in first && ('processes' in first || 'traceID' in first);
  },
  read(value, into, line) {
    for (const trace of objectsIn(tracesIn(value), '"data"', line)) {
      const processes = new Map(Object.entries(isRecord(trace.processes) ? trace.processes : {}));
      const instances = new Map<unknown, string[]>();
      for (const span of objectsIn(trace.spans, '"spans"', line)) {
        const given = processes.get(span.processID as string) ?? span.process;
        const process = isRecord(given) ? given : {};
        const { serviceName } = process;
        const instance =
          instances.get(given) ?? into.instanceOf(serviceName, PROCESS_KEYS, tagsOf(process, line));
        instances.set(given, instance);
        into.add(spanOf(span, into.node(serviceName, instance), into, line), span);
      }
    }
  },
};
