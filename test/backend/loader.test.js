import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

import { buildSync } from 'esbuild';
import { describe, expect, test } from 'vitest';

import { checksumOf, libcInMap, platformTarget } from '../../src/backend/native/binary.ts';
import {
  backends,
  cli,
  hasNative,
  node,
  nodeJson,
  root,
  scratchFolder,
} from '../helpers/support.js';

const REPORT = `const { backend, BloomClock } = require(process.argv[1]);
  console.log(JSON.stringify({ ...backend, sum: new BloomClock().tick().sum }));`;

/** A copy of dist/ beside a prebuilds/ folder that holds these files. */
function installWith(files, target = platformTarget()) {
  const folder = scratchFolder();
  cpSync(join(root, 'dist'), join(folder, 'dist'), { recursive: true });
  mkdirSync(join(folder, 'prebuilds', target), { recursive: true });
  for (const [name, bytes] of Object.entries(files))
    writeFileSync(join(folder, 'prebuilds', target, name), bytes);
  return { library: join(folder, 'dist/index.cjs'), program: join(folder, 'dist/cli.cjs') };
}

test('the best backend is the default', () => {
  expect(nodeJson(['-e', REPORT, root]).name).toBe(backends[0]);
});

test('a forced backend that cannot run is an error', () => {
  for (const name of [process.arch === 'x64' ? 'neon' : 'avx2', 'fastest']) {
    const env = { BLOOM_CLOCK_BACKEND: name };
    expect(node(['-e', REPORT, root], { env })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('BACKEND_UNAVAILABLE'),
    });
    expect(cli(['info'], '', { env }).stderr).toMatch(
      new RegExp(`^bloom-clock: BLOOM_CLOCK_BACKEND="${name}" cannot be used: .*\n$`),
    );
  }
});

test('without a binary, info says why and what to do', () => {
  const { library, program } = installWith({});
  expect(nodeJson(['-e', REPORT, library])).toMatchObject({ name: 'js', native: false, sum: 3 });
  expect(node([program, 'info']).stdout).toMatch(
    /backend +js.*\nreason +no binary for .*\nfix +to get the native backend/,
  );
  expect(node(['-e', REPORT, library], { env: { BLOOM_CLOCK_BACKEND: 'native' } }).stderr).toMatch(
    /no binary for/,
  );
});

describe.skipIf(!hasNative || process.platform !== 'linux')('a binary', () => {
  const whole = () => readFileSync(join(root, 'build/Release/bloom_clock.node'));

  test('that is whole loads from prebuilds/', () => {
    const { library } = installWith({ 'bloom_clock.node': whole(), checksum: checksumOf(whole()) });
    expect(nodeJson(['-e', REPORT, library])).toEqual({ name: backends[0], native: true, sum: 3 });
  });

  test.each([
    ['empty', () => '', /damaged/],
    ['text', () => 'not a library '.repeat(99), /not a Linux binary/],
    ['truncated', (bytes) => bytes.subarray(0, 20_000), /cut short/],
    ['for another CPU', (bytes) => bytes.fill(243, 18, 19), /built for another CPU/],
    ['overwritten in the middle', (bytes) => bytes.fill(0xcc, 9000, 30_000), /checksum/],
  ])('that is %s gives the JS backend', (_, damage, reason) => {
    const { library } = installWith({
      'bloom_clock.node': damage(whole()),
      checksum: checksumOf(whole()),
    });
    expect(nodeJson(['-e', REPORT, library])).toEqual({
      name: 'js',
      native: false,
      sum: 3,
      reason: expect.stringMatching(reason),
    });
  });

  test.each([
    ['the program’s loader', ''],
    ['neither, by trying', "process.execPath = '/absent';"],
  ])('loads without a memory map, going by %s', (_, more) => {
    const { library } = installWith({ 'bloom_clock.node': whole() });
    const hidden = `const fs = require('node:fs'), read = fs.readFileSync; ${more}
      fs.readFileSync = (file, ...rest) => read(file === '/proc/self/maps' ? '/absent' : file, ...rest);`;
    expect(nodeJson(['-e', hidden + REPORT, library]).native).toBe(true);
    const { reason } = nodeJson(['-e', hidden + REPORT, installWith({}).library]);
    expect(new Set(reason.match(/glibc|musl/g)).size).toBe(more ? 2 : 1);
  });

  test('in the folder above a bundle is not loaded, whatever that folder claims to be', () => {
    const folder = join(installWith({ 'bloom_clock.node': whole() }).library, '../..');
    cpSync(join(root, 'package.json'), join(folder, 'package.json'));
    cpSync(join(root, 'binding.gyp'), join(folder, 'binding.gyp'));
    cpSync(join(root, 'build/Release/bloom_clock.node'), join(folder, 'build/bloom_clock.node'));
    rmSync(join(folder, 'dist'), { recursive: true });
    const contents = `import { backend } from 'bloom-clock'; console.log(JSON.stringify(backend));`;
    const bundles = Object.entries({ cjs: 'index.cjs', esm: 'module.js' }).map(([format, name]) => {
      const outfile = join(folder, 'dist', name);
      const stdin = { contents, resolveDir: root };
      buildSync({ stdin, bundle: true, platform: 'node', format, outfile, tsconfigRaw: {} });
      return outfile;
    });
    expect(bundles.map((file) => nodeJson([file]).native)).toEqual([false, false]);
    cpSync(join(folder, 'prebuilds'), join(folder, 'dist/prebuilds'), { recursive: true });
    expect(bundles.map((file) => nodeJson([file]).native)).toEqual([true, true]);
  });

  test('in the current folder is not loaded by a bundle that `node -e` imports', () => {
    const cwd = join(installWith({ 'bloom_clock.node': whole() }).library, '../..');
    const outfile = join(scratchFolder(), 'app.mjs');
    const contents = `import { backend } from 'bloom-clock'; console.log(JSON.stringify(backend));`;
    const stdin = { contents, resolveDir: root };
    buildSync({ stdin, bundle: true, platform: 'node', format: 'esm', outfile, tsconfigRaw: {} });
    const isNative = () => nodeJson(['-e', 'import(process.argv[1])', outfile], { cwd }).native;
    expect(isNative()).toBe(false);
    cpSync(join(cwd, 'prebuilds'), join(outfile, '../prebuilds'), { recursive: true });
    expect(isNative()).toBe(true);
  });

  test('for glibc is never loaded on musl', () => {
    const { library } = installWith({ 'bloom_clock.node': whole() }, `linux-${process.arch}-glibc`);
    const onMusl = `const fs = require('node:fs'), read = fs.readFileSync;
      fs.readFileSync = (file, ...rest) => file === '/proc/self/maps' ? '/lib/ld-musl-x86_64.so.1' : read(file, ...rest);`;
    expect(nodeJson(['-e', onMusl + REPORT, library]).reason).toMatch(
      /no binary for linux-\w+-musl/,
    );
  });
});

test('telling the C library from a memory map', () => {
  const line = (path) => `7f00-7f01 r-xp 00000000 08:01 42   ${path}\n`;
  const maps = [
    ['/usr/lib/x86_64-linux-gnu/libc.so.6'],
    ['/usr/lib64/libc-2.28.so'],
    ['/lib/ld-musl-aarch64.so.1'],
    ['/lib/libc.so.6', '/lib/ld-musl-x86_64.so.1'],
    ['/usr/lib/x86_64-linux-musl/libc.so'],
    ['/usr/lib/libcrypto.so.3'],
  ];
  expect(maps.map((paths) => libcInMap(paths.map(line).join('')))).toEqual([
    'glibc',
    'glibc',
    'musl',
    'musl',
    'musl',
    undefined,
  ]);
});

test('the entry point loads two files of its own, and exports only the documented names', () => {
  const program = `const names = Object.keys(require('bloom-clock')).sort();
    console.log(JSON.stringify({ names, files: Object.keys(require.cache).filter((file) => !file.includes('node_modules')) }));`;
  expect(nodeJson(['-e', program])).toEqual({
    files: [join(root, 'dist/index.cjs'), join(root, 'dist/shared.cjs')],
    names:
      'BloomClock BloomClockError CausalityGate CausalityMonitor ORDERS Stamp StampList VectorClock VectorStamp assess backend filterFalsePositiveRate memoryStore murmur3 redisStore verifyEvent'.split(
        ' ',
      ),
  });
  expect(readFileSync(join(root, 'dist/index.cjs'), 'utf8')).not.toMatch(/InputError|UsageError/);
});

test('the browser build works with nothing of Node’s, text included', () => {
  const program = `const { log } = console;
    const source = require('esbuild').buildSync({ entryPoints: ['dist/browser.js'], bundle: true, write: false, globalName: 'library' }).outputFiles[0].text;
    const browser = require('node:vm').runInNewContext(source + '; library', { TextEncoder });
    log(JSON.stringify([browser, require('bloom-clock')].map(({ BloomClock, Stamp }) =>
      [1, 9, 17, 256].map((size) => String(Stamp.from(String(new BloomClock({ size, now: () => 1, nodeId: 'aé€😀\\ud800' }).tickMany(300).at(-1))))))));`;
  const [browser, native] = nodeJson(['-e', program]);
  expect(browser).toEqual(native);
});

test('bloom-clock/records shares its error with the root, and never loads the addon', () => {
  const program = `import { createRequire } from 'node:module';
    const require = createRequire(process.cwd() + '/');
    let loads = 0;
    const { dlopen } = process;
    process.dlopen = (...args) => (loads++, dlopen(...args));
    const copies = [await import('bloom-clock/records'), require('bloom-clock/records')];
    new copies[0].RecordClock().write(1);
    const alone = { loads, files: Object.keys(require.cache).filter((file) => /index/.test(file)) };
    copies.push(await import('bloom-clock'), require('bloom-clock'));
    const shared = Object.keys(copies[1]).filter((name) => copies.every((each) => each[name] === copies[0][name]));
    console.log(JSON.stringify({ ...alone, shared: shared.sort() }));`;
  expect(nodeJson(['--input-type=module', '-e', program])).toEqual({
    loads: 0,
    files: [],
    shared: ['BloomClockError'],
  });
});
