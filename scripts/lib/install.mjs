import { writeFileSync } from 'node:fs';
import { join } from 'node:path';

import { digestOf, holds, npm, root, say } from './run.mjs';

/**
 * Installs a folder's locked dependencies, unless they are there already.
 * @param {string} folder relative to the project's root
 * @param {() => void} [afterwards] finishes a fresh install
 */
export function install(folder, afterwards) {
  const digest = digestOf([`${folder}/package-lock.json`]);
  const marker = join(root, folder, 'node_modules', '.installed');
  if (holds(marker, digest)) return;
  say(`Installing the dependencies of ${folder === '.' ? 'bloom-clock' : folder}`);
  npm(['ci', '--include=dev', '--ignore-scripts'], { cwd: join(root, folder) });
  afterwards?.();
  writeFileSync(marker, digest);
}
