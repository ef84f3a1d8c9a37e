// The build that is being recorded, whose root is the program's argument, and what recorders share.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';

export const root = resolve(process.argv[2]);
export const load = createRequire(resolve(root, 'package.json'));
export const library = load('bloom-clock');
export const telemetry = load('bloom-clock/opentelemetry');

export const digest = (data) => createHash('sha256').update(data).digest('base64url').slice(0, 16);
export const keyed = (names, valueOf = () => true) =>
  Object.fromEntries([...names].map((name) => [String(name), valueOf(name)]));
export const cli = (args, input) =>
  execFileSync(process.execPath, [resolve(root, 'dist/cli.cjs'), ...args], {
    input,
    encoding: 'utf8',
    stdio: 'pipe',
  });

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
