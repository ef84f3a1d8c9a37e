// Fails if a binary in prebuilds/ needs more than its platform is sure to have: for glibc, what
// Debian 10 and RHEL 8 have; for musl, musl alone; for Windows and macOS, their own libraries.
// Nothing here can run the binaries for macOS or Windows arm64, so it checks their headers too.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

import { filesUnder, root, run } from './lib/run.mjs';
import { OLDEST_MACOS } from './lib/zig.mjs';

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

/** @param {string} wanted */
const is = (wanted) => (/** @type {string} */ name) => name === wanted;
const ENTRY = /^_?(?:napi_register_module|node_api_module_get_api_version)_v1$/;

for (const binary of filesUnder('prebuilds').filter((file) => /win32-\w+\/.*\.node$/.test(file))) {
  const read = (/** @type {RegExp} */ pattern) =>
    found('llvm-readobj', ['--file-headers', '--coff-imports', '--coff-exports', binary], pattern);
  const machine = binary.includes('arm64') ? 'ARM64' : 'AMD64';
  expectOnly(binary, read(/Machine: IMAGE_FILE_MACHINE_(\w+)/g), is(machine));
  expectOnly(binary, read(/^Import \{\s+Name: (\S+)/gm), (name) =>
    /^(kernel32|msvcrt)\.dll$/i.test(name),
  );
  // Only a delayed import can be pointed at a host with another name.
  expectOnly(binary, read(/^DelayImport \{\s+Name: (\S+)/gm), is('node.exe'));
  if (!read(/^Export \{\s+Ordinal: \d+\s+Name: (\S+)/gm).includes('napi_register_module_v1'))
    throw new Error(`${binary} is no addon`);
}

/**
 * macOS on arm64 kills a process that loads a page whose hash is not in the signature.
 * @param {string} binary
 * @param {number} at where the signature begins
 */
function checkAdHocSignature(binary, at) {
  const bytes = readFileSync(join(root, binary));
  const directory = bytes.subarray(at + bytes.readUInt32BE(at + 16));
  const [magic, , , flags, hashesAt, , , pages, end] = Array.from({ length: 9 }, (_, i) =>
    directory.readUInt32BE(4 * i),
  );
  const pageBytes = 2 ** directory[39];
  const hashes = Array.from({ length: pages }, (_, page) =>
    createHash('sha256')
      .update(bytes.subarray(page * pageBytes, Math.min((page + 1) * pageBytes, end)))
      .digest(),
  );
  const [CODE_DIRECTORY, AD_HOC] = [0xfade0c02, 2];
  const isWhole = end === at && pages === Math.ceil(end / pageBytes);
  const isSigned = Buffer.concat(hashes).equals(
    directory.subarray(hashesAt, hashesAt + 32 * pages),
  );
  if (magic !== CODE_DIRECTORY || !(flags & AD_HOC) || !isWhole || !isSigned)
    throw new Error(`${binary} has no valid ad-hoc signature`);
}

for (const binary of filesUnder('prebuilds').filter((file) => /darwin-\w+\/.*\.node$/.test(file))) {
  const read = (/** @type {RegExp} */ pattern) =>
    found('llvm-objdump', ['--macho', '--private-headers', binary], pattern);
  const isArm = binary.includes('arm64');
  expectOnly(binary, read(/MH_MAGIC_64 +(\w+) .* BUNDLE /g), is(isArm ? 'ARM64' : 'X86_64'));
  expectOnly(binary, read(/minos (\S+)/g), is(OLDEST_MACOS));
  expectOnly(binary, read(/ name (\S+) \(offset/g), is('/usr/lib/libSystem.B.dylib'));
  const sources = found('llvm-nm', ['-m', '-u', binary], /external (?!_napi_)(.*)/g);
  expectOnly(binary, sources, (line) => line.endsWith('(from libSystem)'));
  const exported = found('llvm-nm', ['-g', '--defined-only', binary], / (\S+)$/gm);
  if (exported.length !== 2 || !exported.every((name) => ENTRY.test(name)))
    throw new Error(`${binary} exports ${exported.join(', ')}`);
  if (!isArm) continue;
  const [at] = read(/LC_CODE_SIGNATURE\s+cmdsize \d+\s+dataoff (\d+)/g);
  if (at === undefined) throw new Error(`${binary} is not signed`);
  checkAdHocSignature(binary, Number(at));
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
