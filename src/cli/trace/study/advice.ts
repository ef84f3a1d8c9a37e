/** Picks settings from what a study found. docs/cli.md states the rules. */
import type { Findings, Result } from './study.js';

/**
 * With fewer sampled pairs of either kind, a single pair would move a share by more than the
 * default target.
 */
export const FEWEST_PAIRS = 100;

export interface Study extends Findings {
  /** Whether there are enough pairs of both kinds to judge by. If not, no setting is named. */
  readonly enoughPairs: boolean;
  readonly best: Result | null;
}

export function advise(findings: Findings): Study {
  const { results, method, orderedPairs, concurrentPairs } = findings;
  const enoughPairs = Math.min(orderedPairs, concurrentPairs) >= FEWEST_PAIRS;
  const meeting = results
    .filter(
      (each) =>
        enoughPairs && each.falseNegatives === 0 && each.falsePositiveShare <= method.target,
    )
    .sort((a, b) => a.bytes - b.bytes);
  const wanted = Math.min(method.certain, Math.max(...meeting.map((each) => each.certainShare)));
  const best = meeting.find((each) => each.certainShare >= wanted) ?? null;
  return { ...findings, enoughPairs, best };
}
