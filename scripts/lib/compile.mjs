// What binding.gyp says to compile, for the builds that call a compiler without node-gyp.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

import { root, run } from './run.mjs';

/** @type {{ sources: string[], defines: string[], cflags_cc: string[] }} */
const { sources, defines, cflags_cc } = JSON.parse(readFileSync(join(root, 'binding.gyp'), 'utf8'))
  .targets[0];

const HEADERS = 'node_modules/node-api-headers';

export const SOURCES = sources;
export const FLAGS = [
  ...['-std=c++17', '-fno-exceptions', '-fno-rtti', ...cflags_cc],
  ...['BUILDING_NODE_EXTENSION', ...defines].map((name) => `-D${name}`),
  ...['-isystem', 'node_modules/node-addon-api', '-isystem', `${HEADERS}/include`],
];

/** All that a binary with no C runtime of its own asks of Windows. */
const SYSTEM_IMPORTS = {
  'kernel32.dll': `FreeLibrary GetLastError GetModuleHandleA GetProcAddress IsProcessorFeaturePresent
    LoadLibraryA LocalAlloc LocalFree lstrcmpiA RaiseException`,
  'msvcrt.dll': 'abort free malloc memcmp memcpy memmove memset realloc strlen',
};

/**
 * Makes the library through which a Windows binary imports from another file.
 * @param {'node.exe' | keyof typeof SYSTEM_IMPORTS} file
 * @param {string} machine as llvm-dlltool names it
 * @returns {string} its path
 */
export function importsOf(file, machine) {
  const library = join(root, '.cache', `${file}-${machine.replace(':', '-')}.lib`);
  mkdirSync(dirname(library), { recursive: true });
  const names = file === 'node.exe' ? `${HEADERS}/def/node_api.def` : `${library}.def`;
  if (file !== 'node.exe')
    writeFileSync(names, `EXPORTS\n${SYSTEM_IMPORTS[file].replace(/\s+/g, '\n')}\n`);
  run('llvm-dlltool', ['-m', machine, '-d', names, '-D', file, '-l', library]);
  return library;
}
