/**
 * Puts timed events in causal order, as near to the order of their times as that allows. Each node
 * keeps the order of its own times, since those come from one clock. Different nodes' clocks may
 * disagree, so a link between them is believed even against the times, unless it makes a cycle.
 */
import { type Trace, TraceBuilder } from '../../trace.js';
import { usableTime } from '../../../input/times.js';

export interface TimedEvents {
  readonly inTimeOrder: readonly number[];
  /** In ns. */
  readonly times: readonly bigint[];
  /** For each event, the events that it follows. Links that would make a cycle are removed. */
  readonly sources: ReadonlyMap<number, number[]>;
  readonly nodeOf: (event: number) => string;
}

interface Timeline {
  readonly events: number[];
  /** How many of the timeline's events are placed. */
  done: number;
  /** Its place on the stack, while its next event waits for a source. */
  depth: number | undefined;
  /** How many of that event's sources are placed. */
  met: number;
}

const UNPLACED = -1;

export function msOf(nanoseconds: bigint): number | undefined {
  return usableTime(Number(nanoseconds / 1_000_000n));
}

export function interleave({ inTimeOrder, times, sources, nodeOf }: TimedEvents): {
  trace: Trace;
  dropped: number;
} {
  const timelines = new Map<string, Timeline>();
  for (const event of inTimeOrder) {
    const timeline = timelines.get(nodeOf(event));
    if (timeline) timeline.events.push(event);
    else timelines.set(nodeOf(event), { events: [event], done: 0, depth: undefined, met: 0 });
  }
  const trace = new TraceBuilder();
  const positions = new Int32Array(times.length).fill(UNPLACED);
  /** Each timeline is advanced as far as its goal, which the one below it waits for. */
  const stack: { timeline: Timeline; goal: number }[] = [];
  let dropped = 0;

  const sourcesOfNext = ({ events, done }: Timeline): number[] => sources.get(events[done]) ?? [];
  const leave = (depth: number): void => {
    for (const { timeline } of stack.splice(depth)) timeline.depth = undefined;
  };

  /**
   * Looks at the links that are awaited from `depth` up, and drops the one that disagrees most with
   * the times.
   */
  function breakCycle(depth: number): void {
    const against = (timeline: Timeline): bigint =>
      times[sourcesOfNext(timeline)[timeline.met]] - times[timeline.events[timeline.done]];
    const worst = stack
      .slice(depth)
      .map(({ timeline }) => timeline)
      .reduce((a, b) => (against(b) > against(a) ? b : a));
    sourcesOfNext(worst).splice(worst.met, 1);
    dropped++;
    leave((worst.depth as number) + 1);
  }

  function seek(goal: number): void {
    const timeline = timelines.get(nodeOf(goal)) as Timeline;
    if (timeline.depth === undefined) timeline.depth = stack.push({ timeline, goal }) - 1;
    else breakCycle(timeline.depth);
  }

  for (const wanted of inTimeOrder) {
    seek(wanted);
    while (stack.length > 0) {
      const { timeline, goal } = stack[stack.length - 1];
      const needs = sourcesOfNext(timeline);
      if (positions[goal] !== UNPLACED) {
        leave(stack.length - 1);
      } else if (timeline.met === needs.length) {
        const event = timeline.events[timeline.done++];
        timeline.met = 0;
        positions[event] = trace.add(
          nodeOf(event),
          needs.map((source) => positions[source]),
          msOf(times[event]),
        );
      } else if (positions[needs[timeline.met]] === UNPLACED) {
        seek(needs[timeline.met]);
      } else {
        timeline.met++;
      }
    }
  }
  return { trace, dropped };
}
