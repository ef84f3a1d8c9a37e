// Compiles the addon with node-gyp.
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  rmdirSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

import { digestOf, holds, root, run, say } from './run.mjs';

export const BINARY = 'bloom_clock.node';
const BUILT = join('build', 'Release', BINARY);
const SOURCES = ['binding.gyp', 'cpp'];

/** @returns {string} */
export function sourceDigest() {
  return digestOf(SOURCES);
}

/**
 * @param {string} folder holds binding.gyp
 * @param {string[]} args
 * @param {NodeJS.ProcessEnv} [env]
 */
export function nodeGyp(folder, args, env = {}) {
  // Most installs of Node come with its headers, which saves node-gyp a download.
  const prefix = dirname(dirname(process.execPath));
  const hasHeaders =
    process.platform !== 'win32' && existsSync(join(prefix, 'include/node/common.gypi'));
  const gyp = createRequire(import.meta.url).resolve('node-gyp/bin/node-gyp.js');
  // gyp does not quote that path, and fnm's has a space on macOS. So gyp is given a link to it.
  const links = mkdtempSync(join(tmpdir(), 'bloom-clock-'));
  const link = join(links, 'node');
  try {
    if (hasHeaders) symlinkSync(prefix, link);
    const flags = ['--jobs=max', ...(hasHeaders ? [`--nodedir=${link}`] : []), ...args];
    run(process.execPath, [gyp, 'rebuild', ...flags], {
      cwd: folder,
      env: { ...process.env, ...env },
    });
  } finally {
    rmSync(link, { force: true });
    rmdirSync(links);
  }
}

/**
 * Builds for this machine in build/, unless that is up to date.
 * @returns {string} the binary
 */
export function buildLocal() {
  const marker = join(root, 'build', 'sources');
  const state = `${sourceDigest()} ${process.platform} ${process.arch}`;
  if (!holds(marker, state) || !existsSync(join(root, BUILT))) {
    say('Compiling the native addon');
    nodeGyp(root, []);
    writeFileSync(marker, state);
  }
  return join(root, BUILT);
}

/**
 * Builds for another CPU in a copy of the sources, which leaves build/ alone.
 * @param {string} arch as in `process.arch`
 * @param {string} output where to put the binary
 */
export function buildCross(arch, output) {
  say(`Compiling the native addon for ${arch}`);
  const triple = `${arch === 'arm64' ? 'aarch64' : 'x86_64'}-linux-gnu`;
  const compilers =
    process.platform === 'linux' ? { CC: `${triple}-gcc`, CXX: `${triple}-g++` } : {};
  mkdirSync(join(root, '.cache'), { recursive: true });
  const copy = mkdtempSync(join(root, '.cache', 'cross-'));
  try {
    for (const path of SOURCES) cpSync(join(root, path), join(copy, path), { recursive: true });
    nodeGyp(copy, [`--arch=${arch}`], compilers);
    cpSync(join(copy, BUILT), output);
  } finally {
    rmSync(copy, { recursive: true, force: true });
  }
}

/**
 * Runs a native build that may fail, as it does without a compiler.
 * @param {() => unknown} build
 */
export function tryNative(build) {
  try {
    build();
  } catch (error) {
    const lines = String(error)
      .split('\n')
      .filter((line) => /error|ERR! stack|not found/i.test(line));
    say(
      `${lines.slice(1, 6).join('\n')}\nThe native addon was not built, so the JavaScript backend will be used.`,
    );
  }
}
