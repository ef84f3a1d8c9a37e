import { cpSync, existsSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';

import { expect, inject, test } from 'vitest';

import { root, run } from '../../scripts/lib/run.mjs';
import { nodeOf } from './nodes.js';
import { barePath, expectWorking, newFolder, Project, tarball, tool } from './project.js';

test('the tarball has binaries, and nothing that makes npm build', () => {
  for (const target of [
    'linux-x64-glibc',
    'linux-arm64-glibc',
    'linux-x64-musl',
    'linux-arm64-musl',
    'win32-x64',
    'win32-arm64',
    'darwin-x64',
    'darwin-arm64',
  ])
    expect(inject('files')).toContain(`prebuilds/${target}/bloom_clock.node`);
  expect(
    inject('files').filter(
      (file) =>
        !/^(dist\/|docs\/|prebuilds\/|README.md$|CHANGELOG.md$|LICENSE$|package.json$)/.test(file),
    ),
  ).toEqual([]);
  expect(inject('files')).toEqual(
    expect.arrayContaining(['CHANGELOG.md', 'dist/cli.licenses.txt']),
  );
  const { scripts } = JSON.parse(run('tar', ['-xzOf', tarball, 'package/package.json']));
  expect(Object.keys(scripts).filter((name) => /^(pre|post)?install$/.test(name))).toEqual([]);
});

test.each([
  ['npm', undefined, ['npm', 'install']],
  ['npm with --ignore-scripts', undefined, ['npm', 'install', '--ignore-scripts']],
  ['npm 12', nodeOf(24), ['node', tool('npm12/bin/npm-cli.js'), 'install']],
  ['pnpm', undefined, [tool('@pnpm/exe.linux-x64/pnpm'), 'add']],
  ['Yarn 1', undefined, ['node', tool('yarn/bin/yarn.js'), 'add']],
  ['Bun', undefined, [tool('@oven/bun-linux-x64/bin/bun'), 'add']],
])('the tarball under %s, with no compiler: native', (_, node, command) => {
  const project = new Project({ PATH: barePath(node) });
  project.run(...command, tarball);
  expectWorking(project, true);
});

/** A repository with the files of this checkout, committed or not. */
function repository() {
  const folder = newFolder();
  for (const file of run('git', [
    'ls-files',
    '-z',
    '--cached',
    '--others',
    '--exclude-standard',
  ]).split('\0')) {
    if (file && existsSync(join(root, file))) cpSync(join(root, file), join(folder, file));
  }
  const git = (...args) =>
    run(
      'git',
      [
        '-c',
        'user.name=test',
        '-c',
        'user.email=test@example.test',
        '-c',
        'commit.gpgSign=false',
        ...args,
      ],
      { cwd: folder },
    );
  git('init', '-q');
  git('add', '-A');
  git('commit', '-qm', 'Copy the checkout');
  return folder;
}

test.each([
  ['with a compiler: native', true, ['npm', 'install']],
  ['without one: JavaScript', false, ['npm', 'install']],
  ['under npm 12', true, [nodeOf(24), tool('npm12/bin/npm-cli.js'), 'install', '--allow-git=all']],
  [
    'under pnpm, without a compiler',
    false,
    [tool('@pnpm/exe.linux-x64/pnpm'), 'add', '--dangerously-allow-all-builds'],
  ],
  ['under Bun, without a compiler', false, [tool('@oven/bun-linux-x64/bin/bun'), 'add', '--trust']],
])('a git URL %s', (_, compiler, command) => {
  const project = new Project(compiler ? {} : { PATH: barePath() });
  project.run(...command, `git+file://${repository()}`);
  expectWorking(project, compiler);
});

test('spaces in the paths of Node and of the checkout: native', () => {
  const [prefix, clone] = [join(newFolder(), 'Application Support'), new Project()];
  cpSync(join(nodeOf(22), '../..'), prefix, { recursive: true, verbatimSymlinks: true });
  clone.folder = join(newFolder(), 'my projects');
  renameSync(repository(), clone.folder);
  clone.env.PATH = `${prefix}/bin:${clone.env.PATH}`;
  expect(clone.run('node', '-p', 'process.execPath')).toContain('Application Support');
  expect(clone.run('npm', 'start')).toMatch(/on the (?!js)\w+ backend/);
});

test('the README’s commands, in a fresh clone', () => {
  const block = (marker) =>
    [...readFileSync(join(root, 'README.md'), 'utf8').matchAll(/```sh\n([^]*?)```/g)].find(
      ([, code]) => code.includes(marker),
    )[1];
  const [clone, project] = [new Project(), new Project()];
  clone.folder = repository();
  expect(clone.run('npm', 'start')).toMatch(/on the (?!js)\w+ backend[^]*0 missed/);
  // The run that this test is part of has done `npm test`.
  clone.run('sh', '-ec', block('npm pack').replace(/^npm (start|test).*\n/gm, ''));
  project.run('sh', '-ec', block('npm install').replace('/path/to/clone', clone.folder));
  expectWorking(project, true);
});
