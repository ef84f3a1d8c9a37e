/** A repository's commit graph as JSON Lines, with one node for each author address. */
import { spawn } from 'node:child_process';

import { TraceError } from '../trace.js';
import { type Lines, readLines } from './lines.js';

// Plumbing, so that no setting for `git log` changes the output. Stashes and notes are left out.
const COMMAND = [
  ...['rev-list', '--date-order', '--reverse', '--encoding=UTF-8', '--format=%H %P%x09%aE'],
  ...['--ignore-missing', 'HEAD', '--branches', '--tags', '--remotes', '--'],
];
/** These would make git read another repository than the one asked for, as inside a hook. */
const REDIRECTS = /^GIT_(?:DIR|WORK_TREE|COMMON_DIR|OBJECT_DIRECTORY|NAMESPACE)$/;

function asJson(record: string): string {
  const tab = record.indexOf('\t');
  const [id, ...parents] = record.slice(0, tab).trim().split(' ');
  return JSON.stringify({ id, node: record.slice(tab + 1).toLowerCase(), parents });
}

export async function* readGit(directory: string): AsyncGenerator<Lines> {
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !REDIRECTS.test(name)),
  );
  const git = spawn('git', ['-C', directory, ...COMMAND], {
    env,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  let complaint = '';
  git.stderr.setEncoding('utf8').on('data', (text: string) => (complaint += text));
  const failure = new Promise<string | undefined>((resolve) => {
    git.on('error', (error) => resolve(`cannot run git: ${error.message}`));
    git.on('close', (code) => resolve(code === 0 ? undefined : `git failed: ${complaint.trim()}`));
  });
  // Old commits hold addresses in any encoding; a replacement character will do in a node's name.
  async function* output(): AsyncIterable<Buffer> {
    for await (const text of git.stdout.setEncoding('utf8')) yield Buffer.from(text as string);
  }
  try {
    let first = 1;
    for await (const lines of readLines(output())) {
      const texts = lines.texts.filter((text) => /^[0-9a-f]{40,} /.test(text)).map(asJson);
      yield { first, texts };
      first += texts.length;
    }
    const cause = await failure;
    if (cause !== undefined) throw new TraceError(cause);
  } finally {
    git.kill();
  }
}
