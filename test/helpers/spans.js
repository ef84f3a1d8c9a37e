// One list of spans, written in each format as its specification has it.
// A span is { id, parent, links, service, instance, kind, start, end }, with times in ns.

const TRACE = '0af7651916cd43dd8448eb211c80319c';
const hex = (id) => id.toString(16).padStart(16, '0');
const micros = (ns) => (ns === undefined ? undefined : Number(ns / 1000n));
const duration = ({ start, end }) => (end === undefined ? undefined : micros(end - start));

export const EPOCH_NS = 1_790_000_000_000_000_000n;

export function asOtlp(spans) {
  const attribute = (key, stringValue) => (stringValue ? [{ key, value: { stringValue } }] : []);
  return {
    resourceSpans: spans.map(({ id, parent, links = [], service, instance, kind, start, end }) => ({
      resource: {
        attributes: [
          ...attribute('service.name', service),
          ...attribute('service.instance.id', instance),
        ],
      },
      scopeSpans: [
        {
          spans: [
            {
              traceId: TRACE,
              spanId: hex(id),
              parentSpanId: parent && hex(parent),
              kind: 2 + ['server', 'client', 'producer', 'consumer'].indexOf(kind),
              startTimeUnixNano: start?.toString(),
              endTimeUnixNano: end?.toString(),
              links: links.map((link) => ({ traceId: TRACE, spanId: hex(link) })),
            },
          ],
        },
      ],
    })),
  };
}

/** Zipkin has no links: a consumer's producer is its parent. */
export function asZipkin(spans) {
  return spans.map((span) => ({
    traceId: TRACE,
    id: hex(span.id),
    parentId: [span.parent ?? span.links?.[0]].map((id) => id && hex(id))[0],
    kind: span.kind?.toUpperCase(),
    shared: span.shared,
    timestamp: micros(span.start),
    duration: duration(span),
    localEndpoint: { serviceName: span.service, ipv4: span.instance, port: span.port },
  }));
}

export function asJaeger(spans) {
  const tag = (key, value) => (value ? [{ key, type: 'string', value }] : []);
  const reference = (refType) => (id) => ({ refType, traceID: TRACE, spanID: hex(id) });
  const processes = spans.map(({ service, instance }, i) => [
    `p${i}`,
    { serviceName: service, tags: tag('hostname', instance) },
  ]);
  const written = spans.map((span, i) => ({
    traceID: TRACE,
    spanID: hex(span.id),
    references: [
      ...(span.parent ? [span.parent] : []).map(reference('CHILD_OF')),
      ...(span.links ?? []).map(reference('FOLLOWS_FROM')),
    ],
    startTime: micros(span.start),
    duration: duration(span),
    tags: tag('span.kind', span.kind),
    processID: `p${i}`,
  }));
  return { data: [{ traceID: TRACE, spans: written, processes: Object.fromEntries(processes) }] };
}
