// Builds for macOS and Windows arm64, with the clang and the system headers that zig ships. `zig c++`
// would spend minutes building libc++, which the addon does not need, so this calls zig's clang itself.
import { mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';

import { FLAGS, importsOf, SOURCES } from './compile.mjs';
import { fromConda } from './conda.mjs';
import { root, run } from './run.mjs';

export const OLDEST_MACOS = '11.0';

/** What `zig c++` would tell libc++'s headers, which it ships unconfigured. */
const LIBCXX = [
  ...['ABI_VERSION=1', 'ABI_NAMESPACE=__1', 'HAS_THREADS=1', 'HAS_MONOTONIC_CLOCK'],
  ...['HAS_MUSL_LIBC=0', 'HAS_VENDOR_AVAILABILITY_ANNOTATIONS=0', 'HAS_LOCALIZATION'],
  ...['HAS_WIDE_CHARACTERS', 'DISABLE_VISIBILITY_ANNOTATIONS', 'PSTL_BACKEND_SERIAL'],
  'HARDENING_MODE=_LIBCPP_HARDENING_MODE_NONE',
].map((setting) => `-D_LIBCPP_${setting}`);

/** @param {string} path */
const inZig = (path) => join(fromConda('zig', '0.15.2'), path);

/** Debian keeps this linker off the PATH, beside its other LLVM tools. */
const machLinker = () => join(run('llvm-config', ['--bindir']).trim(), 'ld64.lld');

/**
 * @param {string[]} sources
 * @param {string} system the folder of its C headers
 * @param {string[]} flags
 * @param {(objects: string[]) => void} link
 */
function compile(sources, system, flags, link) {
  const headers = ['libcxx/include', 'libcxxabi/include', 'include', `libc/include/${system}`];
  const includes = headers.flatMap((path) => ['-isystem', inZig(`lib/zig/${path}`)]);
  const common = ['--no-default-config', '-nostdinc', '-nostdinc++', ...includes, ...LIBCXX];
  const folder = mkdtempSync(join(root, '.cache', 'objects-'));
  try {
    const objects = [...SOURCES, 'cpp/cross/new_and_delete.cc', ...sources].map((source, i) => {
      const object = join(folder, `${i}.o`);
      const own = source.endsWith('.c') ? ['-O2'] : [...FLAGS, '-Werror'];
      run(inZig('bin/zig'), ['clang', ...common, ...own, ...flags, '-c', source, '-o', object]);
      return object;
    });
    link(objects);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/**
 * @param {string} machine x86_64 or arm64
 * @param {string} output
 */
export function forMacOS(machine, output) {
  const target = `--target=${machine}-apple-macos${OLDEST_MACOS}`;
  compile([], 'any-macos-any', [target], (objects) =>
    run(machLinker(), [
      ...['-arch', machine, '-platform_version', 'macos', OLDEST_MACOS, OLDEST_MACOS],
      // Node-API's functions are found in whatever program loads the addon.
      ...['-bundle', '-undefined', 'dynamic_lookup', '-dead_strip', '-fatal_warnings'],
      // Without this, the host's `new` and `delete` could be paired with ours.
      ...['-exported_symbol', '_napi_register_module_v1'],
      ...['-exported_symbol', '_node_api_module_get_api_version_v1'],
      ...[...objects, inZig('lib/zig/libc/darwin/libSystem.tbd'), '-o', output],
    ]),
  );
}

const WINDOWS = {
  arm64: { flags: ['--target=aarch64-w64-mingw32', '-march=armv8-a+sha2'], machine: 'arm64' },
  x64: { flags: ['--target=x86_64-w64-mingw32'], machine: 'i386:x86-64' },
};

/**
 * Debian has no C runtime for Windows arm64, so the binary has only MinGW's code for delayed imports.
 * Nothing here can run it. The tests build x64 in the same way, and run that.
 * @param {keyof typeof WINDOWS} arch
 * @param {string} output
 */
export function forWindowsWithoutRuntime(arch, output) {
  const { machine } = WINDOWS[arch];
  // For a hidden symbol, this clang writes a note that Debian's older linker refuses.
  const flags = [...WINDOWS[arch].flags, '-fvisibility=default'];
  const delayed = ['delayimp.c', 'delay-f.c'].map((file) =>
    inZig(`lib/zig/libc/mingw/misc/${file}`),
  );
  compile(['cpp/cross/windows.cc', ...delayed], 'any-windows-any', flags, (objects) => {
    if (/\.ctors|\.CRT\$|\.tls/.test(run('llvm-objdump', ['--section-headers', ...objects])))
      throw new Error('The addon has a global that needs a C runtime to set it up');
    const files = /** @type {const} */ (['node.exe', 'kernel32.dll', 'msvcrt.dll']);
    run('lld-link', [
      ...[
        '-lldmingw',
        '-dll',
        '-noentry',
        `-machine:${arch}`,
        '-delayload:node.exe',
        '-timestamp:0',
      ],
      ...[...objects, ...files.map((file) => importsOf(file, machine)), `-out:${output}`],
      `-implib:${objects[0]}.lib`,
    ]);
  });
}
