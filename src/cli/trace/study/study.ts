/** Scores several settings on the same sampled pairs. */
import { seededRandom } from '../random.js';
import { type OnProgress } from '../../input/faults.js';
import { countNodes, type Trace } from '../trace.js';
import { countPairs, type Pairs, samplePairs } from './pairs.js';
import { Score, scoreTrace } from './score.js';
import { exactTruth } from './truth.js';

export interface Setting {
  readonly size: number;
  readonly hashes: number;
  readonly rotateEvery: number;
  readonly recent: number;
}

export interface Method {
  readonly window: number;
  readonly pairs: number;
  readonly seed: number;
  readonly history: number;
  readonly threshold: number;
  /** The largest acceptable `falsePositiveShare`. */
  readonly target: number;
  /** The `certainShare` that the best setting should reach. */
  readonly certain: number;
}

export const DEFAULT_METHOD: Method = {
  window: 1000,
  pairs: 200_000,
  seed: 0,
  history: 4096,
  threshold: 0.01,
  target: 0.01,
  certain: 0.9,
};

/** docs/cli.md defines these fields; they are what `tune --json` prints. */
export interface Result extends Setting {
  readonly bytes: number;
  readonly falseNegatives: number;
  readonly falsePositiveShare: number;
  readonly falsePositiveShareAtAnyDistance: number;
  readonly confidentlyWrongShare: number;
  readonly confidentlyWrongShareWithHistory: number;
  readonly confirmedShare: number;
  readonly confirmedShareWithHistory: number;
  readonly certainShare: number;
  readonly certainShareWithHistory: number;
  readonly certainlyWrong: number;
  /** The median over timed events. `null` without a table or times, or if most tables have dropped nothing. */
  readonly reachMs: number | null;
}

export interface Findings {
  readonly nodes: number;
  readonly events: number;
  readonly executions: number;
  /** How many events have a wall time. The others have logical time. */
  readonly timedEvents: number;
  readonly method: Method;
  readonly orderedPairs: number;
  readonly concurrentPairs: number;
  readonly vectorClockBytes: number;
  readonly vectorClockBytesWithIds: number;
  readonly results: readonly Result[];
}

function sum<T>(items: readonly T[], valueOf: (item: T) => number): number {
  return items.reduce((total, item) => total + valueOf(item), 0);
}

function share(part: number, whole: number): number {
  return whole === 0 ? 0 : part / whole;
}

function finiteMedian(values: readonly number[]): number | null {
  const median =
    Float64Array.from(values)
      .sort()
      .at(values.length >> 1) ?? Infinity;
  return median === Infinity ? null : median;
}

export function study(
  executions: readonly Trace[],
  settings: readonly Setting[],
  method: Method,
  onProgress: OnProgress,
): Findings {
  const { window, seed, history, threshold } = method;
  const steps = settings.length + 1;
  const random = seededRandom(seed);
  const sample = (apart: number): Pairs[] => {
    const pairsIn = (trace: Trace): number => countPairs(trace.nodeOf.length, apart);
    const all = sum(executions, pairsIn);
    return executions.map((trace) => {
      const wanted = Math.ceil(share(pairsIn(trace), all) * method.pairs);
      return samplePairs(trace.nodeOf.length, apart, wanted, random);
    });
  };
  const [near, any] = [sample(window), sample(Infinity)];
  const truths = executions.map((trace, i) =>
    exactTruth(trace, [near[i], any[i]], (done) =>
      onProgress((i + done) / executions.length / steps),
    ),
  );
  const events = sum(executions, (trace) => trace.nodeOf.length);
  const pairsThatAre = (bit: 0 | 1, sample: 0 | 1): number =>
    sum(truths, ({ samples }) => samples[sample].ordered.filter((each) => each === bit).length);
  const [orderedPairs, concurrentPairs] = [pairsThatAre(1, 0), pairsThatAre(0, 0)];
  const concurrentAtAnyDistance = pairsThatAre(0, 1);

  const results = settings.map((setting, step): Result => {
    const score = new Score();
    executions.forEach((trace, i) =>
      scoreTrace(trace, truths[i].samples, { ...setting, seed, history }, threshold, score),
    );
    onProgress((step + 2) / steps);
    return {
      ...setting,
      bytes: score.stampBytes / events,
      falseNegatives: score.missed,
      falsePositiveShare: share(score.falselyOrdered, concurrentPairs),
      falsePositiveShareAtAnyDistance: share(
        score.falselyOrderedAtAnyDistance,
        concurrentAtAnyDistance,
      ),
      confidentlyWrongShare: share(score.confidentlyWrong, concurrentPairs),
      confidentlyWrongShareWithHistory: share(score.confidentlyWrongWithHistory, concurrentPairs),
      confirmedShare: share(score.confirmed, orderedPairs),
      confirmedShareWithHistory: share(score.confirmedWithHistory, orderedPairs),
      certainShare: share(score.certain, orderedPairs),
      certainShareWithHistory: share(score.certainWithHistory, orderedPairs),
      certainlyWrong: score.certainlyWrong,
      reachMs: finiteMedian(score.reaches),
    };
  });
  return {
    nodes: countNodes(executions),
    events,
    executions: executions.length,
    timedEvents: sum(executions, (trace) => sum(trace.timeOf, (time) => Number(time > 0))),
    method,
    orderedPairs,
    concurrentPairs,
    vectorClockBytes: sum(truths, (truth) => truth.vectorBytes) / events,
    vectorClockBytesWithIds: sum(truths, (truth) => truth.vectorBytesWithIds) / events,
    results,
  };
}
