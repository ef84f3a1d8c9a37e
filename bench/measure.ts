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
): string {
  showProgress(() => [script, ...args].join(' '));
  const command = ['--expose-gc', fileOf(script), ...args.map(String)];
  return execFileSync(process.execPath, command, {
    env: environmentFor(backend),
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

/** Starts a process for each contender, and gives each one's best of `rounds` alternating turns. */
async function heat(contenders: readonly Contender[], rounds: number): Promise<Timing[]> {
  const children = contenders.map(({ name, n, recent = 0, backend, env }) =>
    fork(fileOf('contender'), [name, n, recent].map(String), {
      env: { ...environmentFor(backend), ...env },
      execArgv: ['--expose-gc'],
    }),
  );
  try {
    await Promise.all(children.map(reply));
    const best = children.map((): Timing => ({ ns: Infinity, result: 0 }));
    for (let round = 0; round < rounds; round++) {
      for (const [i, child] of children.entries()) {
        child.send('turn');
        best[i] = faster(best[i], (await reply(child)) as Timing);
      }
    }
    return best;
  } finally {
    for (const child of children) child.kill();
  }
}

/**
 * Each contender's best of `rounds` short turns. A shared machine's speed
 * drifts from second to second, so turns alternate quickly, and the best is the least disturbed.
 *
 * The turns are shared among several fresh processes, because one with an unlucky heap layout stays
 * slow for life, whichever contender it runs.
 */
export async function sideBySide(
  contenders: readonly Contender[],
  rounds: number,
): Promise<Timing[]> {
  showProgress(() => `${contenders[0].name} ${contenders[0].n}`);
  const heats: Timing[][] = [];
  for (let i = 0; i < Math.min(HEATS, rounds); i++) {
    heats.push(await heat(contenders, Math.ceil((rounds - i) / HEATS)));
  }
  return contenders.map((_, i) => heats.map((times) => times[i]).reduce(faster));
}
