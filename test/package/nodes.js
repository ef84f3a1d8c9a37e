// The other releases of Node that the package is tried in. They are conda-forge's builds.
import { spawnSync } from 'node:child_process';
import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

import { root, run } from '../../scripts/lib/run.mjs';

const PLATFORMS = {
  'linux-64': {
    program: 'bin/node',
    flags: [],
    // The `old` release has no `process.getBuiltinModule`, so the package does not support it.
    versions: { old: '20.12.2', 20: '20.19.3', 22: '22.22.3', 24: '24.16.0', 26: '26.10.0' },
  },
  'win-64': {
    program: 'node.exe',
    flags: ['--no-deps'],
    versions: { 20: '20.20.0', 22: '22.22.2' },
  },
};

const folderOf = (platform, version) => join(root, '.cache', `node-${platform}-${version}`);

/** The path of a release's program, which `installNodes` has installed. */
export function nodeOf(release, platform = 'linux-64') {
  const { program, versions } = PLATFORMS[platform];
  return join(folderOf(platform, versions[release]), program);
}

function install(platform, version, flags) {
  const folder = folderOf(platform, version);
  const finished = join(folder, '.finished');
  if (existsSync(finished)) return;
  if (spawnSync('micromamba', ['--version']).error) {
    throw new Error('These tests install other releases of Node with micromamba: put it on PATH');
  }
  rmSync(folder, { recursive: true, force: true });
  run('micromamba', [
    ...['create', '--yes', '--quiet', '--prefix', folder, '--platform', platform, ...flags],
    ...['--override-channels', '--channel', 'conda-forge', `nodejs=${version}`],
  ]);
  writeFileSync(finished, '');
}

export function installNodes() {
  for (const [platform, { flags, versions }] of Object.entries(PLATFORMS)) {
    for (const version of Object.values(versions)) install(platform, version, flags);
  }
}
