/** Replays a trace under one setting and counts right and wrong answers. */
import { assess, type ClockOptions, type StampList } from '../../../index.js';
import type { Trace } from '../trace.js';
import { clockOfTrace, mergeParents, stampAt, stampTrace } from './stamper.js';
import type { JudgedPairs } from './truth.js';

/** Sums over events or sampled pairs. */
export class Score {
  stampBytes = 0;
  /** Ordered pairs that `compare` or `verify` did not put in their true order. */
  missed = 0;
  /** Concurrent pairs that `compare` ordered either way round, or called equal. */
  falselyOrdered = 0;
  falselyOrderedAtAnyDistance = 0;
  confidentlyWrong = 0;
  confidentlyWrongWithHistory = 0;
  confirmed = 0;
  confirmedWithHistory = 0;
  certain = 0;
  certainWithHistory = 0;
  /** Concurrent pairs that `assess` or `verify` ordered for certain. */
  certainlyWrong = 0;
  /** For each timed event, how many ms back its table reaches: Infinity if it has dropped nothing. */
  readonly reaches: number[] = [];
}

/** What `verify` said of a pair, at either event's node. */
const ORDERED = 1;
const CONFIDENT = 2;
const CERTAIN = 4;

const NO_CLAIM = { confident: false, certain: false };

function groupBy(groups: number, count: number, groupOf: (item: number) => number): number[][] {
  const members = Array.from({ length: groups }, (): number[] => []);
  for (let item = 0; item < count; item++) members[groupOf(item)].push(item);
  return members;
}

/**
 * Right after each event, its node verifies the other stamp of each of the event's pairs. Nodes are
 * replayed one after another from the finished stamps, so only one history is in memory at a time.
 */
function verifyPairs(
  trace: Trace,
  truth: JudgedPairs,
  stamps: StampList,
  options: ClockOptions,
  threshold: number,
): Uint8Array {
  const { nodes, nodeOf, parentsOf, timeOf } = trace;
  const { earlier, later, ordered } = truth;
  const ends = groupBy(
    nodeOf.length,
    later.length * 2,
    (end) => (end & 1 ? earlier : later)[end >> 1],
  );
  const verdicts = new Uint8Array(later.length);
  for (const [node, events] of groupBy(
    nodes.length,
    nodeOf.length,
    (event) => nodeOf[event],
  ).entries()) {
    let time = 0;
    const clock = clockOfTrace(options, nodes[node], () => time);
    for (const event of events) {
      time = timeOf[event];
      mergeParents(clock, stamps, parentsOf[event]);
      clock.tick();
      for (const end of ends[event]) {
        const pair = end >> 1;
        if (end & 1 && ordered[pair]) continue;
        const other = (end & 1 ? later : earlier)[pair];
        const { order, confident, certain } = clock.verify(stampAt(stamps, other), { threshold });
        if (order === 'concurrent') continue;
        verdicts[pair] |= ORDERED | (confident ? CONFIDENT : 0) | (certain ? CERTAIN : 0);
      }
    }
  }
  return verdicts;
}

/** Adds the trace's results to `score`. `options.history` is what the verifying clocks keep. */
export function scoreTrace(
  trace: Trace,
  [truth, atAnyDistance]: readonly JudgedPairs[],
  options: ClockOptions,
  threshold: number,
  score: Score,
): void {
  const stamps = stampTrace(trace, { ...options, history: 0 });
  trace.timeOf.forEach((wall, event) => {
    const { byteLength, time = 0, horizon } = stampAt(stamps, event);
    score.stampBytes += byteLength;
    if (wall > 0 && horizon !== undefined)
      score.reaches.push(horizon === 0 ? Infinity : time - horizon);
  });
  atAnyDistance.ordered.forEach((isOrdered, pair) => {
    if (isOrdered) return;
    const a = stampAt(stamps, atAnyDistance.earlier[pair]);
    if (a.compare(stampAt(stamps, atAnyDistance.later[pair])) !== 'concurrent')
      score.falselyOrderedAtAnyDistance++;
  });
  verifyPairs(trace, truth, stamps, options, threshold).forEach((verdict, pair) => {
    const a = stampAt(stamps, truth.earlier[pair]);
    const b = stampAt(stamps, truth.later[pair]);
    const order = a.compare(b);
    const { confident, certain } = order === 'concurrent' ? NO_CLAIM : assess(a, b, { threshold });
    if (truth.ordered[pair]) {
      if (order !== 'before' || !(verdict & ORDERED)) score.missed++;
      if (confident) score.confirmed++;
      if (verdict & CONFIDENT) score.confirmedWithHistory++;
      if (certain) score.certain++;
      if (verdict & CERTAIN) score.certainWithHistory++;
    } else {
      if (order !== 'concurrent') score.falselyOrdered++;
      if (confident) score.confidentlyWrong++;
      if (verdict & CONFIDENT) score.confidentlyWrongWithHistory++;
      if (certain || verdict & CERTAIN) score.certainlyWrong++;
    }
  });
}
