// The build that is being recorded, whose root is the program's argument, and what recorders share.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';

import { cliInThread } from '../helpers/cli-in-thread.js';

export const root = resolve(process.argv[2]);
export const load = createRequire(resolve(root, 'package.json'));
export const library = load('bloom-clock');
export const telemetry = load('bloom-clock/opentelemetry');

export const digest = (data) => createHash('sha256').update(data).digest('base64url').slice(0, 16);
export const keyed = (names, valueOf = () => true) =>
  Object.fromEntries([...names].map((name) => [String(name), valueOf(name)]));

const inThread = resolve(root, 'dist/cli.main.cjs');

/** Up to 888230b, a release's command line runs only as a process. */
export function cli(args, input) {
  const options = { input, encoding: 'utf8' };
  const { status, stdout, stderr } = existsSync(inThread)
    ? cliInThread(args, input, inThread)
    : spawnSync(process.execPath, [resolve(root, 'dist/cli.cjs'), ...args], options);
  if (status !== 0) throw new Error(`${args.join(' ')} failed: ${stderr}`);
  return stdout;
}

export function errorOf(action) {
  try {
    return action();
  } catch ({ name, code }) {
    return `${name} ${code}`;
  }
}

/** Takes random steps on random clocks, and gives a digest of what each kind of step returned. */
export function seeded(steps, clocks, random) {
  const names = Object.keys(steps);
  const seen = keyed(names, () => []);
  for (let i = 0; i < 3000; i++) {
    const name = names[random(names.length)];
    seen[name].push(JSON.stringify(steps[name](clocks[random(clocks.length)], i)));
  }
  return keyed(names, (name) => digest(seen[name].join()));
}
