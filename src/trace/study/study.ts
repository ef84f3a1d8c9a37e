/** Scores several settings on the same sampled pairs, and picks the smallest that is good enough. */
import { seededRandom } from '../random.js';
import type { OnProgress, Trace } from '../trace.js';
import { countPairs, samplePairs } from './pairs.js';
import { Score, scoreTrace } from './score.js';
import { exactTruth, type Truth } from './truth.js';

export interface Setting {
  readonly size: number;
  readonly hashes: number;
  readonly rotateEvery: number;
}

export interface Method {
  readonly window: number;
  readonly pairs: number;
  readonly seed: number;
  readonly history: number;
  readonly threshold: number;
  /** The largest acceptable `falsePositiveShare`. */
  readonly target: number;
}

export const DEFAULT_METHOD: Method = {
  window: 1000,
  pairs: 200_000,
  seed: 0,
  history: 4096,
  threshold: 0.01,
  target: 0.01,
};

/** docs/cli.md defines these fields; they are what `tune --json` prints. */
export interface Result extends Setting {
  readonly bytes: number;
  readonly falseNegatives: number;
  readonly falsePositiveShare: number;
  readonly confidentlyWrongShare: number;
  readonly confidentlyWrongShareWithHistory: number;
  readonly confirmedShare: number;
  readonly confirmedShareWithHistory: number;
}

export interface Study {
  readonly nodes: number;
  readonly events: number;
  readonly executions: number;
  readonly method: Method;
  readonly orderedPairs: number;
  readonly concurrentPairs: number;
  readonly vectorClockBytes: number;
  readonly results: readonly Result[];
  readonly recommendation: {
    readonly choice: 'bloom-clock' | 'vector-clock' | 'none';
    /** The smallest result that meets the target. */
    readonly smallest: Result | null;
  };
}

function sum<T>(items: readonly T[], valueOf: (item: T) => number): number {
  return items.reduce((total, item) => total + valueOf(item), 0);
}

function share(part: number, whole: number): number {
  return whole === 0 ? 0 : part / whole;
}

function recommend(
  results: readonly Result[],
  vectorBytes: number,
  target: number,
): Study['recommendation'] {
  const smallest = results
    .filter((result) => result.falseNegatives === 0 && result.falsePositiveShare <= target)
    .sort((a, b) => a.bytes - b.bytes)
    .at(0);
  if (!smallest) return { choice: 'none', smallest: null };
  return { choice: vectorBytes <= smallest.bytes ? 'vector-clock' : 'bloom-clock', smallest };
}

export function study(
  executions: readonly Trace[],
  settings: readonly Setting[],
  method: Method,
  onProgress: OnProgress,
): Study {
  const { window, seed, history, threshold } = method;
  const steps = settings.length + 1;
  const random = seededRandom(seed);
  const pairsIn = (trace: Trace): number => countPairs(trace.nodeOf.length, window);
  const allPairs = sum(executions, pairsIn);
  const truths = executions.map((trace, index): Truth => {
    const wanted = Math.ceil(share(pairsIn(trace), allPairs) * method.pairs);
    const pairs = samplePairs(trace.nodeOf.length, window, wanted, random);
    return exactTruth(trace, pairs, (done) =>
      onProgress((index + done) / executions.length / steps),
    );
  });
  const events = sum(executions, (trace) => trace.nodeOf.length);
  const orderedPairs = sum(truths, (truth) => truth.ordered.reduce((count, bit) => count + bit, 0));
  const concurrentPairs = sum(truths, (truth) => truth.ordered.length) - orderedPairs;

  const results = settings.map((setting, step): Result => {
    const score = new Score();
    executions.forEach((trace, i) =>
      scoreTrace(trace, truths[i], { ...setting, seed, history }, threshold, score),
    );
    onProgress((step + 2) / steps);
    return {
      ...setting,
      bytes: score.stampBytes / events,
      falseNegatives: score.missed,
      falsePositiveShare: share(score.falselyOrdered, concurrentPairs),
      confidentlyWrongShare: share(score.confidentlyWrong, concurrentPairs),
      confidentlyWrongShareWithHistory: share(score.confidentlyWrongWithHistory, concurrentPairs),
      confirmedShare: share(score.confirmed, orderedPairs),
      confirmedShareWithHistory: share(score.confirmedWithHistory, orderedPairs),
    };
  });
  const vectorClockBytes = sum(truths, (truth) => truth.vectorBytes) / events;
  return {
    nodes: new Set(executions.flatMap((trace) => trace.nodes)).size,
    events,
    executions: executions.length,
    method,
    orderedPairs,
    concurrentPairs,
    vectorClockBytes,
    results,
    recommendation: recommend(results, vectorClockBytes, method.target),
  };
}
