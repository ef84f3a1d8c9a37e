// `npm start [-- FILE]`. npm runs scripts in the project's root, but FILE is relative to the caller.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';

import { root } from './lib/run.mjs';

await import('./build.mjs');
const command = [join(root, 'dist/cli.cjs'), 'demo', ...process.argv.slice(2)];
const { status } = spawnSync(process.execPath, command, {
  cwd: process.env.INIT_CWD,
  stdio: 'inherit',
});
process.exitCode = status ?? 1;
