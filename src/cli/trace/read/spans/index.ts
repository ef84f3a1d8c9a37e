/** Span exports as executions: each span is two events on its process, a start and an end. */
import type { Warn } from '../../../input/faults.js';
import type { Trace } from '../../trace.js';
import { type Family, NONE, relate } from './family.js';
import { interleave, msOf } from './interleave.js';
import { JAEGER } from './jaeger.js';
import { OTLP } from './otlp.js';
import type { SpanFormat, SpanSet } from './span.js';
import { splitByPort, ZIPKIN } from './zipkin.js';

export function spanFormatOf(value: unknown): SpanFormat | undefined {
  return [OTLP, JAEGER, ZIPKIN].find((format) => format.matches(value));
}

/** Gives every span both times, from its parent or its other end where it lacks one. */
function fillTimes({ spans, parents, depths }: Family, set: SpanSet): void {
  const lacking = [...spans.keys()].filter((i) => {
    const { start, end } = spans[i];
    return start === undefined || end === undefined || end < start;
  });
  for (const i of lacking.sort((a, b) => depths[a] - depths[b])) {
    const span = spans[i];
    span.start ??= span.end ?? (parents[i] === NONE ? undefined : spans[parents[i]].start) ?? 0n;
    if (span.end === undefined || span.end < span.start) span.end = span.start;
  }
  set.fault('span', 'without a usable start or end time, taken as an instant', lacking.length);
}

export function traceFromSpans(set: SpanSet, warn: Warn): Trace {
  splitByPort(set.spans);
  const family = relate(set);
  fillTimes(family, set);
  const { spans, parents, links, depths } = family;

  // Span i starts with event 2i and ends with event 2i + 1.
  const times = spans.flatMap(({ start, end }) => [start, end] as bigint[]);
  const sources = new Map<number, number[]>();
  const follow = (event: number, source: number): void => {
    const known = sources.get(event);
    if (known) known.push(source);
    else sources.set(event, [source]);
  };
  for (const [i, parent] of parents.entries()) {
    for (const linked of links.get(i) ?? []) follow(2 * i, 2 * linked);
    if (parent === NONE) continue;
    follow(2 * i, 2 * parent);
    if (spans[i].kind === 'server' && spans[parent].kind === 'client')
      follow(2 * parent + 1, 2 * i + 1);
  }
  // At one instant, starts go from the outside in and then ends from the inside out.
  const inTimeOrder = [...times.keys()].sort((a, b) => {
    if (times[a] !== times[b]) return times[a] < times[b] ? -1 : 1;
    return (a & 1) - (b & 1) || (depths[a >> 1] - depths[b >> 1]) * (a & 1 ? -1 : 1);
  });

  const { trace, dropped } = interleave({
    inTimeOrder,
    times,
    sources,
    nodeOf: (event) => spans[event >> 1].node,
  });
  set.fault(
    'link',
    'left out, since with the order of times on each process they would make a cycle',
    dropped,
  );
  set.fault(
    'event',
    'with a time after 2247, left logical',
    times.filter((time) => msOf(time) === undefined).length,
  );
  set.report(warn);
  return trace;
}
