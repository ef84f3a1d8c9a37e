// The tarball's Windows and musl binaries, each in a real host for its platform.
import { spawnSync } from 'node:child_process';
import {
  closeSync,
  cpSync,
  existsSync,
  mkdirSync,
  openSync,
  readFileSync,
  renameSync,
} from 'node:fs';
import { join } from 'node:path';

import { afterAll, beforeAll, describe, expect, test } from 'vitest';

import { npm, root, run } from '../../scripts/lib/run.mjs';
import { forWindowsWithoutRuntime } from '../../scripts/lib/zig.mjs';
import { nodeOf } from './nodes.js';
import { newFolder, Project } from './project.js';

const CLI = 'node_modules/bloom-clock/dist/cli.cjs';
let project, digest, kernels;

/** npm installs no package that is for another platform, so these are unpacked by hand. */
function foreign(spec, program) {
  const folder = join(root, '.cache', spec.replace(/\W+/g, '-'));
  if (!existsSync(folder)) {
    const partial = `${folder}.part`;
    mkdirSync(partial, { recursive: true });
    const packed = npm(['pack', '--silent', spec], { cwd: partial }).trim();
    run('tar', ['-xzf', packed, '--strip-components=1'], { cwd: partial });
    renameSync(partial, folder);
  }
  return join(folder, program);
}

/** Through files, since Node under Wine cannot write to a pipe. A crash may exit with 0 there. */
function output([program, ...args], env) {
  const files = ['in', 'out', 'err'].map((name) => project.path(project.write(name, '')));
  const stdio = files.map((file) => openSync(file, 'r+'));
  const { status } = spawnSync(program, args, {
    cwd: project.folder,
    env: { ...project.env, ...env },
    stdio,
    timeout: 500_000,
  });
  stdio.forEach((each) => closeSync(each));
  const [, stdout, stderr] = files.map((file) => readFileSync(file, 'utf8'));
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

function expectSame(host, env, platform, names) {
  expect(output([...host, CLI, 'info', '--json'], env)).toMatchObject({
    platform,
    backend: { native: true },
  });
  for (const backend of names) {
    expect(output([...host, 'kernels.js'], { ...env, BLOOM_CLOCK_BACKEND: backend })).toEqual({
      backend,
      digest,
      inWorker: digest,
    });
  }
}

beforeAll(() => {
  project = Project.withTarball();
  cpSync(join(root, 'test/programs/every-kernel.js'), project.path('kernels.js'));
  ({ digest } = output(['node', 'kernels.js'], { BLOOM_CLOCK_BACKEND: 'js' }));
  const all = ['avx512', 'avx2', 'sse4', 'scalar'];
  kernels = all.slice(all.indexOf(output(['node', CLI, 'info', '--json']).backend.name));
});

test('Linux x64, glibc', () => expectSame(['node'], {}, 'linux-x64-glibc', kernels));

describe('Windows x64, under Wine', () => {
  const env = { WINEDEBUG: '-all', WINEDLLOVERRIDES: 'mscoree,mshtml=' };
  const wine = (...command) =>
    run(command[0], command.slice(1), { env: { ...project.env, ...env }, stdio: 'ignore' });
  beforeAll(() => {
    env.WINEPREFIX = newFolder();
    wine('wine', 'winecfg', '-v', 'win10');
  });
  afterAll(() => wine('wineserver', '--wait'));

  test.each([20, 22])('Node %i', (major) => {
    expectSame(['wine', nodeOf(major, 'win-64')], env, 'win32-x64', kernels);
  });

  test('a host that is not called node.exe', () => {
    const host = join(newFolder(), 'another.exe');
    cpSync(nodeOf(20, 'win-64'), host);
    expectSame(['wine', host], env, 'win32-x64', kernels.slice(0, 1));
  });

  test('so too a binary that is built as the one for arm64 is', () => {
    const [folder, host] = [newFolder(), join(newFolder(), 'another.exe')];
    mkdirSync(join(folder, 'win32-x64'));
    forWindowsWithoutRuntime('x64', join(folder, 'win32-x64/bloom_clock.node'));
    cpSync(nodeOf(20, 'win-64'), host);
    const only = { ...env, BLOOM_CLOCK_PREBUILDS: `Z:${folder}` };
    expectSame(['wine', host], only, 'win32-x64', ['scalar']);
  });
});

/** Bun's musl build needs a libstdc++, which Debian has only for glibc. This links one. */
function libraryFor(bun, machine) {
  const folder = newFolder();
  const needs = [...run('llvm-nm', ['-D', bun]).matchAll(/ U (_Z\w+|__cxa_\w+|__once_\w+)/g)];
  run(`${machine}-linux-gnu-g++`, [
    ...['-shared', '-fPIC', '-nostdlib', 'test/cpp/glibc_extras.cc', '-Wl,--gc-sections'],
    ...needs.map(([, name]) => `-Wl,-u,${name}`),
    ...['-l:libstdc++.a', '-lgcc_eh', '-lgcc', `-L/usr/lib/${machine}-linux-musl`, '-l:libc.so'],
    ...['-o', join(folder, 'libstdc++.so.6')],
  ]);
  return { LD_LIBRARY_PATH: folder, DO_NOT_TRACK: '1' };
}

test('Linux x64, musl, in Bun', () => {
  const bun = foreign('@oven/bun-linux-x64-musl@1.5.0', 'bin/bun');
  expectSame([bun, '--no-install'], libraryFor(bun, 'x86_64'), 'linux-x64-musl', kernels);
});

test('Linux arm64, musl, in Bun under QEMU', () => {
  const bun = foreign('@oven/bun-linux-aarch64-musl@1.5.0', 'bin/bun');
  expectSame(
    ['qemu-aarch64', bun, '--no-install'],
    libraryFor(bun, 'aarch64'),
    'linux-arm64-musl',
    ['neon', 'scalar'],
  );
});
