/** A repository's commit graph as JSON Lines, with one node for each author address. */
import { spawn, spawnSync } from 'node:child_process';

import { InputError, type Warn } from '../../input/faults.js';
import { type LineLimit, type Lines, readLines, type Source } from '../../input/lines.js';

// This is one of git's plumbing commands, so no setting for `git log` changes its output. Stashes
// and notes are left out.
const COMMAND = [
  ...['rev-list', '--date-order', '--reverse', '--encoding=UTF-8', '--format=%H %P%x09%ct%x09%aE'],
  ...['--branches', '--tags', '--remotes'],
];
/** These would make git read another repository than the one asked for, as inside a hook. */
const REDIRECTS = /^GIT_(?:DIR|WORK_TREE|COMMON_DIR|OBJECT_DIRECTORY|NAMESPACE)$/;

function asJson(record: string, withTime: boolean): string {
  const [commits, seconds, ...address] = record.split('\t');
  const [id, ...parents] = commits.trim().split(' ');
  const time = withTime ? Number(seconds) : undefined;
  return JSON.stringify({ id, node: address.join('\t').toLowerCase(), time, parents });
}

async function* readGit(
  directory: string,
  withTimes: boolean,
  limit: LineLimit,
  warn: Warn,
): AsyncGenerator<Lines> {
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !REDIRECTS.test(name)),
  );
  // A failure here shows again below, with git's own words.
  const ask = (...args: string[]): string =>
    spawnSync('git', ['-C', directory, 'rev-parse', ...args], {
      env,
      encoding: 'utf8',
    }).stdout?.trim() ?? '';
  if (ask('--is-shallow-repository') === 'true') {
    warn(
      'this is a shallow clone, so its history is cut short; "git fetch --unshallow" gets the rest',
    );
  }
  // On a branch with no commit yet, HEAD names nothing.
  const head = ask('--quiet', '--verify', 'HEAD') === '' ? [] : ['HEAD'];

  const git = spawn('git', ['-C', directory, ...COMMAND, ...head, '--'], {
    env,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  let complaint = '';
  git.stderr.setEncoding('utf8').on('data', (text: string) => (complaint += text));
  const said = (): string => [...new Set(complaint.trim().split('\n'))].join('; ');
  const failure = new Promise<string | undefined>((resolve) => {
    git.on('error', (error) => resolve(`cannot run git: ${error.message}`));
    git.on('close', (code) => resolve(code === 0 ? undefined : `git failed: ${said()}`));
  });
  // Old commits hold addresses in any encoding; a replacement character will do in a node's name.
  async function* output(): AsyncIterable<Buffer> {
    for await (const text of git.stdout.setEncoding('utf8')) yield Buffer.from(text as string);
  }
  try {
    let first = 1;
    for await (const lines of readLines(output(), limit)) {
      const texts = lines.texts
        .filter((text) => /^[0-9a-f]{40,} /.test(text))
        .map((text) => asJson(text, withTimes));
      yield { first, texts };
      first += texts.length;
    }
    const cause = await failure;
    if (cause !== undefined) throw new InputError(cause);
    if (said() !== '') warn(`git said: ${said()}`);
    if (first === 1) throw new EmptyRepository('the repository is empty: it has no commits');
  } finally {
    git.kill();
  }
}

export class EmptyRepository extends InputError {}

/** @param withTimes Whether each line has its commit date, in seconds. */
export function gitSource(directory: string, withTimes: boolean): Source {
  return { name: directory, lines: (limit, _, warn) => readGit(directory, withTimes, limit, warn) };
}
