// Builds for musl, Windows and macOS on Debian, which node-gyp cannot. .ci/packages installs the tools.
import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';

import { FLAGS, importsOf, SOURCES } from './compile.mjs';
import { run, say } from './run.mjs';
import { forMacOS, forWindowsWithoutRuntime } from './zig.mjs';

const COMMON = ['-shared', '-s', ...FLAGS, ...SOURCES];

/**
 * Compiled with the glibc compiler's headers, since musl has none for C++, and linked with musl
 * alone. scripts/check-symbols.mjs holds the result to what musl exports.
 * @param {string} machine
 * @param {string} output
 */
function forMusl(machine, output) {
  run(`${machine}-linux-gnu-g++`, [
    ...[...COMMON, 'cpp/cross/new_and_delete.cc', '-fPIC', '-U_FORTIFY_SOURCE', '-nostdlib'],
    // Without this flag, the host's `new` and `delete` could be paired with ours.
    ...['-Wl,-Bsymbolic', `-L/usr/lib/${machine}-linux-musl`, '-l:libc.so', '-lgcc', '-o', output],
  ]);
}

/**
 * With clang, because GCC misaligns AVX values on a Windows stack.
 * @param {string} output
 */
function forWindows(output) {
  const library = importsOf('node.exe', 'i386:x86-64');
  const gcc = dirname(run('x86_64-w64-mingw32-g++-posix', ['-print-libgcc-file-name']).trim());
  run('clang++', [
    ...['--target=x86_64-w64-mingw32', ...COMMON, 'cpp/cross/windows.cc', '-nostdinc++'],
    ...['-isystem', `${gcc}/include/c++`, '-isystem', `${gcc}/include/c++/x86_64-w64-mingw32`],
    ...['-fuse-ld=lld', '-static', `-L${gcc}`, library, '-lpthread', '-Wl,--delayload=node.exe'],
    ...['-Wl,--no-insert-timestamp', '-o', output],
  ]);
}

/** @type {Record<string, (output: string) => void>} */
const BUILDS = {
  'linux-x64-musl': (output) => forMusl('x86_64', output),
  'linux-arm64-musl': (output) => forMusl('aarch64', output),
  'win32-x64': forWindows,
  'win32-arm64': (output) => forWindowsWithoutRuntime('arm64', output),
  'darwin-x64': (output) => forMacOS('x86_64', output),
  'darwin-arm64': (output) => forMacOS('arm64', output),
};

export const DIRECT_TARGETS = Object.keys(BUILDS);

/**
 * @param {string} target one of DIRECT_TARGETS
 * @param {string} output where to put the binary
 */
export function buildDirectly(target, output) {
  say(`Compiling the native addon for ${target}`);
  mkdirSync(dirname(output), { recursive: true });
  BUILDS[target](output);
}
