// Builds for musl and Windows on Debian, which node-gyp cannot. .ci/packages installs the tools.
import { mkdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

import { root, run, say } from './run.mjs';

/** @type {{ sources: string[], defines: string[], cflags_cc: string[] }} */
const { sources, defines, cflags_cc } = JSON.parse(readFileSync(join(root, 'binding.gyp'), 'utf8'))
  .targets[0];

const HEADERS = 'node_modules/node-api-headers';
const COMMON = [
  ...['-std=c++17', '-shared', '-s', '-fno-exceptions', '-fno-rtti', ...cflags_cc],
  ...['BUILDING_NODE_EXTENSION', ...defines].map((name) => `-D${name}`),
  ...['-isystem', 'node_modules/node-addon-api', '-isystem', `${HEADERS}/include`, ...sources],
];

/**
 * Compiled with the glibc compiler's headers, since musl has none for C++, and linked with musl
 * alone. scripts/check-symbols.mjs holds the result to what musl exports.
 * @param {string} machine
 * @param {string} output
 */
function forMusl(machine, output) {
  run(`${machine}-linux-gnu-g++`, [
    ...[...COMMON, 'cpp/cross/musl.cc', '-fPIC', '-U_FORTIFY_SOURCE', '-nostdlib'],
    // Without this flag, the host's `new` and `delete` could be paired with ours.
    ...['-Wl,-Bsymbolic', `-L/usr/lib/${machine}-linux-musl`, '-l:libc.so', '-lgcc', '-o', output],
  ]);
}

/**
 * With clang, because GCC misaligns AVX values on a Windows stack.
 * @param {string} output
 */
function forWindows(output) {
  const library = join(root, '.cache', 'node.lib');
  mkdirSync(dirname(library), { recursive: true });
  run('llvm-dlltool', [
    '-m',
    'i386:x86-64',
    '-d',
    `${HEADERS}/def/node_api.def`,
    '-D',
    'node.exe',
    '-l',
    library,
  ]);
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
