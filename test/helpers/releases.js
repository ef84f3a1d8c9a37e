// Earlier releases, built from the git history, so that tests can run them beside today's code.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';

import { buildSync } from 'esbuild';

import { root } from './support.js';

export const hasRelease = (commit) =>
  spawnSync('git', ['cat-file', '-e', commit], { cwd: root }).status === 0;

/** For the names of tests that need a release, so that a skip explains itself. */
export const besideRelease = (commit) =>
  `beside release ${commit}${hasRelease(commit) ? '' : ' (skipped: it needs the git history)'}`;

function build(commit, file) {
  mkdirSync(join(file, '..'), { recursive: true });
  const folder = mkdtempSync(`${file}-`);
  try {
    const archive = spawnSync('git', ['archive', commit, 'src'], { cwd: root, maxBuffer: 2 ** 26 });
    spawnSync('tar', ['-x'], { cwd: folder, input: archive.stdout });
    const outfile = join(folder, 'index.cjs');
    buildSync({
      entryPoints: [join(folder, 'src/index.ts')],
      outfile,
      bundle: true,
      platform: 'node',
      logLevel: 'error',
      define: { CHECKED: 'false' },
    });
    // Test files run side by side, so the file appears only once it is whole.
    renameSync(outfile, file);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** All that the release exported. It runs on JavaScript, since it has no binary. */
export function release(commit) {
  const file = join(root, '.cache/releases', `${commit}.cjs`);
  if (!existsSync(file)) build(commit, file);
  const forced = process.env.BLOOM_CLOCK_BACKEND;
  process.env.BLOOM_CLOCK_BACKEND = 'js';
  try {
    return createRequire(import.meta.url)(file);
  } finally {
    process.env.BLOOM_CLOCK_BACKEND = forced ?? '';
  }
}
