/** Rebuilds an execution's graph from its events' vector clocks, checking that they agree. */
import { quote } from '../../../../base/errors.js';
import { InputError, type Where } from '../../../input/faults.js';
import { type Trace, TraceBuilder } from '../../trace.js';

export type Vector = ReadonlyMap<string, number>;

export interface LoggedEvent {
  readonly host: string;
  /** Without zero entries. It has an entry for `host`. */
  readonly clock: Vector;
  readonly line: number;
}

type Timelines = Map<string, LoggedEvent[]>;

function own({ host, clock }: LoggedEvent): number {
  return clock.get(host) as number;
}

function timelinesOf(events: readonly LoggedEvent[]): Timelines {
  const timelines: Timelines = new Map();
  for (const event of [...events].sort((a, b) => own(a) - own(b))) {
    const timeline = timelines.get(event.host) ?? [];
    timelines.set(event.host, timeline);
    const subject = `event ${own(event)} of ${quote(event.host)}`;
    if (own(event) === timeline.length) {
      const { line } = timeline[timeline.length - 1];
      const cause = (where: Where): string =>
        `${subject} is also on ${where(line)}; to read several executions, give --delimiter`;
      throw new InputError(cause, event.line);
    }
    if (own(event) > timeline.length + 1) {
      throw new InputError(
        `${subject} is here, but its event ${timeline.length + 1} is missing`,
        event.line,
      );
    }
    timeline.push(event);
  }
  return timelines;
}

function checkFollows(event: LoggedEvent, earlier: LoggedEvent): void {
  for (const [host, count] of earlier.clock) {
    const most = (event.clock.get(host) ?? 0) - (host === event.host ? 1 : 0);
    if (count > most) {
      const cause = (where: Where): string =>
        `inconsistent clock: it follows the event on ${where(earlier.line)}, which has already seen event ${count} of ${quote(host)}`;
      throw new InputError(cause, event.line);
    }
  }
}

/**
 * The events that this event received directly. They are new to its host, and none of them is in
 * the past of another.
 */
function sendersOf(event: LoggedEvent, timelines: Timelines): LoggedEvent[] {
  const previous = timelines.get(event.host)?.[own(event) - 2];
  if (previous) checkFollows(event, previous);
  const news: LoggedEvent[] = [];
  for (const [host, count] of event.clock) {
    if (host === event.host || count === previous?.clock.get(host)) continue;
    const sender = timelines.get(host)?.[count - 1];
    if (!sender) {
      throw new InputError(
        `the clock has seen event ${count} of ${quote(host)}, which is missing from the log; if each process wrote a file, give them all`,
        event.line,
      );
    }
    checkFollows(event, sender);
    news.push(sender);
  }
  return news.filter(
    (one) => !news.some((other) => other !== one && other.clock.get(one.host) === own(one)),
  );
}

export function traceFromVectors(events: readonly LoggedEvent[]): Trace {
  const timelines = timelinesOf(events);
  const entries = events.map((event) => ({
    event,
    senders: sendersOf(event, timelines),
    seen: [...event.clock.values()].reduce((sum, count) => sum + count, 0),
  }));
  // An event has seen more than any that it follows, so this order is causal.
  entries.sort((a, b) => a.seen - b.seen);
  const trace = new TraceBuilder();
  const positions = new Map<LoggedEvent, number>();
  for (const { event, senders } of entries) {
    positions.set(
      event,
      trace.add(
        event.host,
        senders.map((sender) => positions.get(sender) as number),
      ),
    );
  }
  return trace;
}
