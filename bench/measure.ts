/** Runs each contender in a process of its own, so that none shapes another's compiled code. */
import { type ChildProcess, execFileSync, fork } from 'node:child_process';
import { fileURLToPath } from 'node:url';

import { showProgress } from '../src/cli/output.js';

/** How many processes each contender gets, one after another. */
const HEATS = 3;

export interface Contender {
  readonly name: string;
  /** The clock's size, or the number of nodes. */
  readonly n: number;
  readonly recent?: number;
  readonly backend: string;
  /** Further variables for its process. */
  readonly env?: NodeJS.ProcessEnv;
}

export interface Timing {
  /** For one item. */
  readonly ns: number;
  /** The mean of what the work returned, which for a hop is its bytes. */
  readonly result: number;
}

const faster = (a: Timing, b: Timing): Timing => (b.ns < a.ns ? b : a);

export function fileOf(script: string): string {
  return fileURLToPath(new URL(`${script}.js`, import.meta.url));
}

export function environmentFor(backend: string): NodeJS.ProcessEnv {
  return { ...process.env, BLOOM_CLOCK_BACKEND: backend };
}

/** Runs one of the benchmarks' scripts on one backend, and returns what it printed. */
export function runScript(
  script: string,
  args: readonly (string | number)[],
  backend = 'native',
  env: NodeJS.ProcessEnv = {},
): string {
  showProgress(() => [script, ...args].join(' '));
  const command = ['--expose-gc', fileOf(script), ...args.map(String)];
  return execFileSync(process.execPath, command, {
    env: { ...environmentFor(backend), ...env },
    encoding: 'utf8',
  });
}

export function reply(child: ChildProcess): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const fail = (): void => reject(new Error(`${child.spawnargs.join(' ')} failed`));
    child.once('exit', fail).once('message', (message) => {
      child.off('exit', fail);
      resolve(message);
    });
  });
}

/** Starts a process for each contender, and gives their timings in each of `rounds` rounds. */
async function heat(contenders: readonly Contender[], rounds: number): Promise<Timing[][]> {
  const children = contenders.map(({ name, n, recent = 0, backend, env }) =>
    fork(fileOf('contender'), [name, n, recent].map(String), {
      env: { ...environmentFor(backend), ...env },
      execArgv: ['--expose-gc'],
    }),
  );
  try {
    await Promise.all(children.map(reply));
    const results: Timing[][] = [];
    while (results.length < rounds) {
      const timings: Timing[] = [];
      for (const child of children) {
        child.send('turn');
        timings.push((await reply(child)) as Timing);
      }
      results.push(timings);
    }
    return results;
  } finally {
    for (const child of children) child.kill();
  }
}

/**
 * A shared machine's speed drifts from second to second, so contenders take short turns. The turns are
 * shared among several fresh processes, because one with an unlucky heap layout stays slow for life,
 * whichever contender it runs.
 */
async function allRounds(contenders: readonly Contender[], rounds: number): Promise<Timing[][]> {
  showProgress(() => `${contenders[0].name} ${contenders[0].n}`);
  const results: Timing[][] = [];
  for (let i = 0; i < Math.min(HEATS, rounds); i++)
    results.push(...(await heat(contenders, Math.ceil((rounds - i) / HEATS))));
  return results;
}

/** Each contender's best turn, which is the least disturbed. */
export async function sideBySide(
  contenders: readonly Contender[],
  rounds: number,
): Promise<Timing[]> {
  const results = await allRounds(contenders, rounds);
  return contenders.map((_, i) => results.map((timings) => timings[i]).reduce(faster));
}

/**
 * The round in which the first figure had its median ratio to the second. Its figures are from one
 * moment, so they agree even if the machine was seldom undisturbed.
 */
export function medianRound(rounds: readonly number[][]): number[] {
  return rounds.toSorted((a, b) => a[0] / a[1] - b[0] / b[1])[rounds.length >> 1];
}

const median = (values: readonly number[]): number =>
  values.toSorted((a, b) => a - b)[values.length >> 1];

/**
 * Each contender's ns: its median ratio to the first contender within a round, times the median of the
 * first. So the figures agree even if the machine's speed drifts between rounds.
 */
export async function together(
  contenders: readonly Contender[],
  rounds: number,
): Promise<number[]> {
  const results = await allRounds(contenders, rounds);
  const unit = median(results.map(([first]) => first.ns));
  return contenders.map((_, i) => unit * median(results.map((round) => round[i].ns / round[0].ns)));
}
