// `npm run bench`: builds the package and the benchmarks, installs the peers, and runs bench/main.ts.
import { existsSync } from 'node:fs';
import { join } from 'node:path';

import { install } from './lib/install.mjs';
import { buildLocal, nodeGyp } from './lib/native.mjs';
import { root, run } from './lib/run.mjs';

await import('./build.mjs');
buildLocal();

install('bench');
// Compiled here, in place of the install script that would try to download a binary.
const peer = join(root, 'bench/node_modules/murmurhash-native');
const peerOutput = join(peer, 'lib/Release');
if (!existsSync(join(peerOutput, 'murmurhash.node'))) {
  nodeGyp(peer, ['--module_name=murmurhash', `--module_path=${peerOutput}`]);
}

const { build } = await import('esbuild');
await build({
  absWorkingDir: root,
  entryPoints: [
    'main',
    'contender',
    'held',
    'http-server',
    'list-memory',
    'memory',
    'monitor-memory',
    'threads',
  ].map((name) => `bench/${name}.ts`),
  outdir: 'bench/out',
  bundle: true,
  format: 'esm',
  platform: 'node',
  packages: 'external',
  tsconfigRaw: {},
  define: { CHECKED: 'false' },
  // Measure the package as it ships.
  plugins: [
    {
      name: 'dist',
      setup: (bundler) =>
        bundler.onResolve({ filter: /^bloom-clock(\/records)?$/ }, ({ path }) => ({
          path: `../../dist/${path.split('/')[1] ?? 'index'}.js`,
          external: true,
        })),
    },
  ],
});
try {
  run(process.execPath, ['bench/out/main.js', ...process.argv.slice(2)], { stdio: 'inherit' });
} catch {
  // The benchmark has printed the cause already.
  process.exitCode = 1;
}
