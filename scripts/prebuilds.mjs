// Fills prebuilds/ for the tarball: this machine's binary, and one for each argument, which is a
// platform such as win32-x64, another CPU (x64, arm64), or `all` for the eight that Debian builds.
// Other folders there are kept if they were built from the same sources.
// With --optional, a machine that cannot compile gets a package without binaries.
import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';

import { build } from 'esbuild';

import { buildDirectly, DIRECT_TARGETS } from './lib/cross.mjs';
import { BINARY, buildCross, buildLocal, sourceDigest, tryNative } from './lib/native.mjs';
import { holds, root, say } from './lib/run.mjs';

const prebuilds = join(root, 'prebuilds');
const digest = sourceDigest();

// The loader's own code names the folder and computes the checksum, so the two cannot disagree.
const outfile = join(root, '.cache', 'binary.mjs');
await build({
  entryPoints: [join(root, 'src/backend/native/binary.ts')],
  bundle: true,
  format: 'esm',
  outfile,
});
const { checksumOf, platformTarget } =
  /** @type {typeof import('../src/backend/native/binary.js')} */ (
    await import(pathToFileURL(outfile).href)
  );

const own = platformTarget();
const onCpu = (/** @type {string} */ arch) => own.replace(process.arch, arch);
const CPUS = ['x64', 'arm64'];

/**
 * @param {string} name
 * @returns {string[]}
 */
function targetsFor(name) {
  const known = [
    ...new Set([own, ...CPUS.map(onCpu), ...(process.platform === 'linux' ? DIRECT_TARGETS : [])]),
  ];
  if (name === 'all') return known;
  if (CPUS.includes(name)) return [onCpu(name)];
  if (known.includes(name)) return [name];
  throw new Error(`This machine builds ${known.join(', ')}, not ${name}`);
}

/** @param {string} target */
function provide(target) {
  const folder = join(prebuilds, target);
  const binary = join(folder, BINARY);
  if (existsSync(binary)) return;
  if (target === own) cpSync(buildLocal(), binary);
  else if (process.platform === 'linux' && DIRECT_TARGETS.includes(target))
    buildDirectly(target, binary);
  else buildCross(target.split('-')[1], binary);
  writeFileSync(join(folder, 'checksum'), checksumOf(readFileSync(binary)));
  writeFileSync(join(folder, 'sources'), digest);
}

mkdirSync(prebuilds, { recursive: true });
for (const target of readdirSync(prebuilds)) {
  const folder = join(prebuilds, target);
  const binary = join(folder, BINARY);
  const whole =
    existsSync(binary) && holds(join(folder, 'checksum'), checksumOf(readFileSync(binary)));
  if (whole && holds(join(folder, 'sources'), digest)) continue;
  say(`Removing prebuilds/${target}, which is damaged or was built from other sources`);
  rmSync(folder, { recursive: true });
}

const args = process.argv.slice(2);
for (const target of [own, ...args.filter((arg) => arg !== '--optional').flatMap(targetsFor)]) {
  if (args.includes('--optional')) tryNative(() => provide(target));
  else provide(target);
}
say(`prebuilds/ has: ${readdirSync(prebuilds).join(', ') || 'nothing'}`);
