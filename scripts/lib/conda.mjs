// Installs a program from conda-forge into .cache/, for the tools that Debian does not have.
import { spawnSync } from 'node:child_process';
import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

import { root, run } from './run.mjs';

/**
 * @param {string} name
 * @param {string} version
 * @param {string} [platform]
 * @returns {string} where `fromConda` puts it
 */
export function condaFolder(name, version, platform = 'linux-64') {
  return join(root, '.cache', `${name}-${platform}-${version}`);
}

/**
 * @param {string} name
 * @param {string} version
 * @param {string} [platform]
 * @param {string[]} [flags] for micromamba
 * @returns {string} the folder
 */
export function fromConda(name, version, platform = 'linux-64', flags = []) {
  const folder = condaFolder(name, version, platform);
  const finished = join(folder, '.finished');
  if (existsSync(finished)) return folder;
  if (spawnSync('micromamba', ['--version']).error)
    throw new Error(`${name} ${version} is installed with micromamba: put that on PATH`);
  rmSync(folder, { recursive: true, force: true });
  run('micromamba', [
    ...['create', '--yes', '--quiet', '--prefix', folder, '--platform', platform, ...flags],
    ...['--override-channels', '--channel', 'conda-forge', `${name}=${version}`],
  ]);
  writeFileSync(finished, '');
  return folder;
}
