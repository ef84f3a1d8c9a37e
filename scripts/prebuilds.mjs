// Fills prebuilds/ for the tarball: this machine's binary, and one for each CPU named as an
// argument (x64, arm64). Other folders there are kept if they were built from the same sources.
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

/** @param {string} arch */
function provide(arch) {
  const folder = join(prebuilds, platformTarget().replace(process.arch, arch));
  const binary = join(folder, BINARY);
  if (existsSync(folder)) return;
  if (arch === process.arch) cpSync(buildLocal(), binary);
  else buildCross(arch, binary);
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
for (const arch of [process.arch, ...args.filter((arg) => arg !== '--optional')]) {
  if (arch !== process.arch && arch !== 'x64' && arch !== 'arm64')
    throw new Error(`Unknown CPU: ${arch}`);
  if (args.includes('--optional')) tryNative(() => provide(arch));
  else provide(arch);
}
say(`prebuilds/ has: ${readdirSync(prebuilds).join(', ') || 'nothing'}`);
