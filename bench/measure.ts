/** Runs each contender in a process of its own, so that none shapes another's compiled code. */
import { type ChildProcess, execFileSync, fork } from 'node:child_process';
import { fileURLToPath } from 'node:url';

import { showProgress } from '../src/cli/output.js';

export interface Contender {
  readonly name: string;
  /** The clock's size, or a vector clock's number of nodes. */
  readonly n: number;
  readonly backend: string;
}

function fileOf(script: string): string {
  return fileURLToPath(new URL(`${script}.js`, import.meta.url));
}

export function environmentFor(backend: string): NodeJS.ProcessEnv {
  return { ...process.env, BLOOM_CLOCK_BACKEND: backend };
}

/** Runs one of the benchmarks' scripts on the best native backend, and returns what it printed. */
export function runScript(script: string, args: readonly (string | number)[]): string {
  showProgress(() => [script, ...args].join(' '));
  const command = ['--expose-gc', fileOf(script), ...args.map(String)];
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

/**
 * Nanoseconds an item for each contender: its best of `rounds` short turns. A shared machine's speed
 * drifts from second to second, so turns alternate quickly, and the best is the least disturbed.
 */
export async function sideBySide(
  contenders: readonly Contender[],
  rounds: number,
): Promise<number[]> {
  showProgress(() => `${contenders[0].name} ${contenders[0].n}`);
  const children = contenders.map(({ name, n, backend }) =>
    fork(fileOf('contender'), [name, String(n)], { env: environmentFor(backend) }),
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
