/** Runs each contender in a process of its own, so that none shapes another's compiled code. */
import { type ChildProcess, execFileSync, fork } from 'node:child_process';
import { fileURLToPath } from 'node:url';

import { showProgress } from '../src/cli/output.js';

/** How many processes each contender gets, one after another. */
const HEATS = 4;

export interface Contender {
  readonly name: string;
  /** The clock's size, or a vector clock's number of nodes. */
  readonly n: number;
  readonly backend: string;
  /** Further variables for its process. */
  readonly env?: NodeJS.ProcessEnv;
}

function fileOf(script: string): string {
  return fileURLToPath(new URL(`${script}.js`, import.meta.url));
}

export function environmentFor(backend: string): NodeJS.ProcessEnv {
  return { ...process.env, BLOOM_CLOCK_BACKEND: backend };
}

/** Runs one of the benchmarks' scripts on the best native backend, and returns what it printed. */
export function runScript(
  script: string,
  args: readonly (string | number)[],
  nodeFlags: readonly string[] = [],
): string {
  showProgress(() => [script, ...args].join(' '));
  const command = ['--expose-gc', ...nodeFlags, fileOf(script), ...args.map(String)];
  return execFileSync(process.execPath, command, {
    env: environmentFor('native'),
    encoding: 'utf8',
  });
}

function reply(child: ChildProcess): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const fail = (): void => reject(new Error(`${child.spawnargs.join(' ')} failed`));
    child.once('exit', fail).once('message', (message) => {
      child.off('exit', fail);
      resolve(message);
    });
  });
}

/** Starts a process for each contender, and gives each one's best of `rounds` alternating turns. */
async function heat(contenders: readonly Contender[], rounds: number): Promise<number[]> {
  const children = contenders.map(({ name, n, backend, env }) =>
    fork(fileOf('contender'), [name, String(n)], { env: { ...environmentFor(backend), ...env } }),
  );
  try {
    await Promise.all(children.map(reply));
    const best = children.map(() => Infinity);
    for (let round = 0; round < rounds; round++) {
      for (const [i, child] of children.entries()) {
        child.send('turn');
        best[i] = Math.min(best[i], (await reply(child)) as number);
      }
    }
    return best;
  } finally {
    for (const child of children) child.kill();
  }
}

/**
 * Nanoseconds an item for each contender: its best of `rounds` short turns. A shared machine's speed
 * drifts from second to second, so turns alternate quickly, and the best is the least disturbed.
 *
 * The turns are shared among several fresh processes, because one with an unlucky heap layout stays
 * slow for life, whichever contender it runs.
 */
export async function sideBySide(
  contenders: readonly Contender[],
  rounds: number,
): Promise<number[]> {
  showProgress(() => `${contenders[0].name} ${contenders[0].n}`);
  const heats: number[][] = [];
  for (let i = 0; i < Math.min(HEATS, rounds); i++) {
    heats.push(await heat(contenders, Math.ceil((rounds - i) / HEATS)));
  }
  return contenders.map((_, i) => Math.min(...heats.map((times) => times[i])));
}
