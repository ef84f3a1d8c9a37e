import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

import { npm, root, say } from './run.mjs';

/** @typedef {Record<string, { version?: string, optional?: boolean } | undefined>} Packages */

/**
 * @param {string} lockfile
 * @returns {Packages}
 */
function packagesIn(lockfile) {
  return existsSync(lockfile) ? JSON.parse(readFileSync(lockfile, 'utf8')).packages : {};
}

/**
 * Installs a folder's locked dependencies, unless they are there already.
 * @param {string} folder relative to the project's root
 */
export function install(folder) {
  const cwd = join(root, folder);
  const present = packagesIn(join(cwd, 'node_modules/.package-lock.json'));
  const complete = Object.entries(packagesIn(join(cwd, 'package-lock.json'))).every(
    ([path, wanted]) =>
      path === '' || wanted?.optional || present[path]?.version === wanted?.version,
  );
  if (complete) return;
  say(`Installing the dependencies of ${folder === '.' ? 'bloom-clock' : folder}`);
  // An outer `npm pack --dry-run` passes its flags down through the environment.
  npm(['ci', '--include=dev', '--ignore-scripts', '--no-dry-run'], { cwd });
}
