/** Runs each contender in a process of its own, so that none shapes another's compiled code. */
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

import { showProgress } from '../src/cli/output.js';
import { median } from './statistics.js';

export interface Contender {
  readonly name: string;
  /** The clock's size, or a vector clock's number of nodes. */
  readonly n: number;
  readonly backend: string;
}

export function runScript(
  script: string,
  args: readonly (string | number)[],
  backend: string,
): string {
  showProgress(() => [script, ...args, backend].join(' '));
  const file = fileURLToPath(new URL(`${script}.js`, import.meta.url));
  const env = { ...process.env, BLOOM_CLOCK_BACKEND: backend };
  return execFileSync(process.execPath, ['--expose-gc', file, ...args.map(String)], {
    env,
    encoding: 'utf8',
  });
}

/** Nanoseconds an item for each contender: the median of `rounds` rounds in which they take turns. */
export function sideBySide(contenders: readonly Contender[], rounds: number): number[] {
  const times = Array.from({ length: rounds }, () =>
    contenders.map(({ name, n, backend }) => Number(runScript('contender', [name, n], backend))),
  );
  return contenders.map((_, i) => median(times.map((round) => round[i])));
}
