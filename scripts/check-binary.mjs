// Runs the clock's tests on the binary in prebuilds/ for this machine, which the argument must name. It
// compiles nothing, so what passes is the very file that will be packed.
import { join } from 'node:path';

import { bundle } from './lib/bundle.mjs';
import { install } from './lib/install.mjs';
import { root, run } from './lib/run.mjs';

install('.');
await bundle();
const env = { ...process.env, BLOOM_CLOCK_PREBUILDS: join(root, 'prebuilds') };
const { platform } = JSON.parse(run(process.execPath, ['dist/cli.cjs', 'info', '--json'], { env }));
if (platform !== process.argv[2])
  throw new Error(`This machine is ${platform}, and not ${process.argv[2]}`);
// Every binary has the scalar backend, so the tests fail, and do not fall back, if it does not load.
run(
  process.execPath,
  ['node_modules/vitest/vitest.mjs', 'run', 'test/clock/', 'test/gate/', ...process.argv.slice(3)],
  {
    env: { ...env, TEST_REQUIRED_BACKENDS: 'scalar' },
    stdio: 'inherit',
  },
);
