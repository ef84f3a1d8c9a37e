import { execFileSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';

import { Stamp } from 'bloom-clock';
import { expect, test } from 'vitest';

import { cliInThread as cli } from '../helpers/cli-in-thread.js';
import { parseLines, scratchFolder } from '../helpers/support.js';

const FIRST_DATE = 1_700_000_000;

/** Two branches from one commit, and their merge. Each commit is a minute after the last. */
function repository() {
  const folder = scratchFolder();
  let seconds = FIRST_DATE - 60;
  const git = (author, ...args) => {
    const settings = [
      'commit.gpgSign=false',
      'user.name=test',
      `user.email=${author}@example.test`,
    ];
    return execFileSync(
      'git',
      ['-C', folder, ...settings.flatMap((each) => ['-c', each]), ...args],
      {
        encoding: 'utf8',
        env: { ...process.env, GIT_COMMITTER_DATE: `${seconds} +0200` },
      },
    ).trim();
  };
  const commit = (author, ...command) => {
    seconds += 60;
    git(
      author,
      ...(command.length > 0 ? command : ['commit', '-q', '--allow-empty', '-m', author]),
    );
    return git(author, 'rev-parse', 'HEAD');
  };
  git('a', 'init', '-q', '-b', 'main');
  const [first, left] = [commit('a'), commit('b')];
  git('c', 'checkout', '-q', '-b', 'side', first);
  const right = commit('c');
  commit('a', 'merge', '-q', '--no-edit', 'main');
  return { folder, git, first, left, right };
}

const tune = (folder) => JSON.parse(cli(['tune', '--git', folder, '--json']).stdout);

test('a repository’s commit graph', () => {
  const { folder, first, left, right } = repository();
  const lines = parseLines(cli(['stamp', '--git', folder]).stdout);
  const stamp = (id) => Stamp.from(lines.find((line) => line.id === id).stamp);
  expect(Object.keys(lines[3])).toEqual(['id', 'node', 'time', 'parents', 'stamp']);
  expect(lines[3]).toMatchObject({ node: 'a@example.test', parents: [right, left] });
  expect([
    stamp(first).compare(stamp(left)),
    stamp(left).compare(stamp(right)),
    stamp(left).compare(lines[3].stamp),
  ]).toEqual(['before', 'concurrent', 'before']);
  expect(tune(folder)).toMatchObject({
    events: 4,
    timedEvents: 4,
    nodes: 3,
    concurrentPairs: 1,
    warnings: [],
  });
});

test('with a table, times are commit dates', () => {
  const lines = parseLines(cli(['stamp', '--git', repository().folder, '--recent', '4']).stdout);
  expect(lines.map(({ stamp }) => Stamp.from(stamp).time)).toEqual(
    [0, 1, 2, 3].map((minutes) => (FIRST_DATE + 60 * minutes) * 1000),
  );
});

test('.mailmap and replace refs apply', () => {
  const { folder, git, left, right } = repository();
  writeFileSync(join(folder, '.mailmap'), '<a@example.test> <b@example.test>\n');
  expect(tune(folder)).toMatchObject({ nodes: 2, concurrentPairs: 1 });
  git('a', 'replace', '--graft', right, left);
  expect(tune(folder)).toMatchObject({ concurrentPairs: 0 });
});

test('a shallow clone gets a warning', () => {
  const { folder, git } = repository();
  const clone = scratchFolder();
  git('a', 'clone', '-q', '--depth', '2', pathToFileURL(folder).href, clone);
  for (const command of ['stamp', 'tune', 'demo']) {
    expect(cli([command, '--git', clone])).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/warning: .*shallow clone/),
    });
  }
});

test.each(['first', 'left'])('a missing commit (%s) is an error', (which) => {
  const { folder, [which]: id } = repository();
  rmSync(join(folder, '.git/objects', id.slice(0, 2), id.slice(2)));
  expect(cli(['tune', '--git', folder])).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringMatching(/git failed/),
  });
});

test('an empty repository is named, and so is a folder that is none', () => {
  const folder = scratchFolder();
  expect(cli(['stamp', '--git', join(folder, 'absent')])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/git failed/),
  });
  execFileSync('git', ['init', '-q', folder]);
  const stderr = expect.stringMatching(/the repository is empty/);
  expect(cli(['stamp', '--git', folder])).toMatchObject({ status: 0, stdout: '', stderr });
  expect(cli(['tune', '--git', folder])).toMatchObject({ status: 1, stdout: '', stderr });
});
