/** What servers already pay for each request: OpenTelemetry's W3C propagator and a new span id. */
import {
  type Context,
  defaultTextMapGetter,
  defaultTextMapSetter,
  ROOT_CONTEXT,
  type SpanContext,
  trace,
} from '@opentelemetry/api';
import { W3CTraceContextPropagator } from '@opentelemetry/core';
import { RandomIdGenerator } from '@opentelemetry/sdk-trace-node';

import { type Case, newHeaders, parsed, pick, VARIETY } from './workload.js';

export const propagator = new W3CTraceContextPropagator();
const ids = new RandomIdGenerator();

/** The context of a new span whose parent is in these headers. No span is started or recorded. */
export function childOf(headers: object): Context {
  const context = propagator.extract(ROOT_CONTEXT, headers, defaultTextMapGetter);
  const { traceId, traceFlags } = trace.getSpanContext(context) as SpanContext;
  return trace.setSpanContext(context, { traceId, spanId: ids.generateSpanId(), traceFlags });
}

export function newTraceparent(): string {
  return `00-${ids.generateTraceId()}-${ids.generateSpanId()}-01`;
}

function relay(incoming: Record<string, string>): Record<string, string> {
  const headers = newHeaders();
  propagator.inject(childOf(incoming), headers, defaultTextMapSetter);
  return headers;
}

export const TRACEPARENT_CASES: Readonly<Record<string, Case>> = {
  traceparent: {
    prepare() {
      const newRequest = (): Record<string, string> => ({
        ...newHeaders(),
        traceparent: newTraceparent(),
      });
      const incoming = parsed(Array.from({ length: VARIETY }, newRequest));
      return (i) => relay(pick(incoming, i)).traceparent.length;
    },
  },
};
