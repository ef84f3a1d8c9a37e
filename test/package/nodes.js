// The other releases of Node that the package is tried in. They are conda-forge's builds.
import { join } from 'node:path';

import { condaFolder, fromConda } from '../../scripts/lib/conda.mjs';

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

/** The path of a release's program, which `installNodes` has installed. */
export function nodeOf(release, platform = 'linux-64') {
  const { program, versions } = PLATFORMS[platform];
  return join(condaFolder('nodejs', versions[release], platform), program);
}

export function installNodes() {
  for (const [platform, { flags, versions }] of Object.entries(PLATFORMS)) {
    for (const version of Object.values(versions)) fromConda('nodejs', version, platform, flags);
  }
}
