// What every script needs. These run before `npm install` does, so they use only built-in modules.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('../..', import.meta.url));

/** @typedef {import('node:child_process').SpawnSyncOptions} Options */

/**
 * Reports on standard error, which keeps standard output for results such as `npm pack --json`.
 * @param {string} text
 */
export function say(text) {
  process.stderr.write(`${text}\n`);
}

/**
 * Runs a program and returns what it printed, or throws with all of its output.
 * @param {string} program
 * @param {string[]} args
 * @param {Options} [options]
 * @returns {string}
 */
export function run(program, args, options = {}) {
  const result = spawnSync(program, args, { cwd: root, maxBuffer: 2 ** 30, ...options });
  if (result.status === 0) return result.stdout?.toString() ?? '';
  const cause = result.error?.message ?? `exit ${result.status ?? result.signal}`;
  const output = [result.stdout, result.stderr].map((text) => text?.toString().slice(-6000) ?? '');
  throw new Error(`${[program, ...args].join(' ')} failed (${cause})\n${output.join('')}`);
}

/**
 * @param {string[]} args
 * @param {Options} [options]
 * @returns {string}
 */
export function npm(args, options = {}) {
  // On Windows npm is a batch file, which only a shell can start.
  return run('npm', args, { shell: process.platform === 'win32', ...options });
}

/**
 * The files at or under a path, relative to the project's root, with forward slashes.
 * @param {string} path
 * @returns {string[]}
 */
export function filesUnder(path) {
  if (!statSync(join(root, path)).isDirectory()) return [path];
  return readdirSync(join(root, path))
    .sort()
    .flatMap((name) => filesUnder(`${path}/${name}`));
}

/**
 * A digest of the files under these paths, which tells whether something built from them is stale.
 * @param {string[]} paths
 * @returns {string}
 */
export function digestOf(paths) {
  const hash = createHash('sha256');
  for (const file of paths.flatMap(filesUnder))
    hash.update(`${file}\0`).update(readFileSync(join(root, file)));
  return hash.digest('hex');
}

/**
 * @param {string} file
 * @param {string} text
 * @returns {boolean}
 */
export function holds(file, text) {
  return existsSync(file) && readFileSync(file, 'utf8') === text;
}
