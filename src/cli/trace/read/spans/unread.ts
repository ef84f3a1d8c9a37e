/** Common exports of spans that are not read, and what to export instead. */

const COLLECTOR = 'the OpenTelemetry Collector\'s file exporter with "format: json"';

export const CONSOLE_OUTPUT = `this is an OpenTelemetry SDK's console output, which is not read; export OTLP JSON instead, as from ${COLLECTOR}`;

const EXPORTS: readonly (readonly [sign: RegExp, refusal: string])[] = [
  [
    /"Segments"\s*:|"TraceSummaries"\s*:|"trace_id"\s*:\s*"1-[\da-f]{8}-/,
    `this is an AWS X-Ray export, which is not read; send the spans through the Collector's awsxray receiver to ${COLLECTOR}`,
  ],
  [
    // The console output of the SDKs for JavaScript, Python, Go, .NET and Java, in that order.
    /^\s*traceId: '|"context"\s*:\s*\{\s*"trace_id"|"SpanContext"\s*:|^Activity\.TraceId:|LoggingSpanExporter/m,
    CONSOLE_OUTPUT,
  ],
  [
    /ResourceSpans #\d/,
    `this is the Collector's debug output, which is not read; use ${COLLECTOR}`,
  ],
  [
    /^(?![^]*"spans"\s*:)(?=[^]*"span_?id"\s*:)[^]*"operation_?name"\s*:/i,
    "these are Jaeger's flat spans, as its storage keeps them, which are not read; download whole traces from its UI, or from /api/traces",
  ],
];

/** @param head The start of an input that could not be read. */
export function refusalOf(head: string): string | undefined {
  return EXPORTS.find(([sign]) => sign.test(head))?.[1];
}
