// Fails if a binary in prebuilds/ needs more than its platform is sure to have: for glibc, what
// Debian 10 and RHEL 8 have; for musl, musl alone; for Windows, its own libraries.
import { filesUnder, run } from './lib/run.mjs';

/** @type {Record<string, string | undefined>} */
const NEWEST = { GLIBC: '2.28', GLIBCXX: '3.4.25', CXXABI: '1.3.11', GCC: '7.0.0' };

/**
 * @param {string} binary
 * @param {string[]} needs
 * @param {(name: string) => boolean} isAllowed
 */
function expectOnly(binary, needs, isAllowed) {
  const others = needs.filter((name) => !isAllowed(name));
  if (needs.length === 0) throw new Error(`Cannot read what ${binary} needs`);
  if (others.length > 0) throw new Error(`${binary} needs ${others.join(', ')}`);
  console.log(`${binary} needs ${needs.join(', ')}`);
}

/**
 * @param {string} program
 * @param {string[]} args
 * @param {RegExp} pattern
 * @returns {string[]} what its first group matches in the output
 */
function found(program, args, pattern) {
  return [...run(program, args).matchAll(pattern)].map(([, name]) => name);
}

for (const binary of filesUnder('prebuilds').filter((file) => /-musl\/.*\.node$/.test(file))) {
  const libc = `/usr/lib/${binary.includes('arm64') ? 'aarch64' : 'x86_64'}-linux-musl/libc.so`;
  const exported = found('llvm-nm', ['-D', '--defined-only', libc], / (\S+)$/gm);
  expectOnly(
    binary,
    found('readelf', ['-d', binary], /NEEDED.*\[(.*)\]/g),
    (name) => name === 'libc.so',
  );
  expectOnly(binary, found('llvm-nm', ['-D', binary], / U (?!napi_)(\S+)/g), (name) =>
    exported.includes(name),
  );
}
for (const binary of filesUnder('prebuilds').filter((file) => /win32-x64\/.*\.node$/.test(file))) {
  const needs = found('llvm-readobj', ['--coff-imports', binary], /^Import \{\s+Name: (\S+)/gm);
  expectOnly(binary, needs, (name) => /^(kernel32|msvcrt)\.dll$/i.test(name));
}

const glibcBinaries = filesUnder('prebuilds').filter((file) => /-glibc\/.*\.node$/.test(file));
if (glibcBinaries.length === 0) throw new Error('prebuilds/ has no glibc binary to check');
for (const binary of glibcBinaries) {
  expectOnly(
    binary,
    found('readelf', ['--version-info', '--wide', binary], /Name: (\S+)/g),
    (name) => {
      const [, library = '', version] = /^([A-Z]+)_([\d.]+)$/.exec(name) ?? [];
      const newest = NEWEST[library];
      return newest !== undefined && version.localeCompare(newest, 'en', { numeric: true }) <= 0;
    },
  );
}
