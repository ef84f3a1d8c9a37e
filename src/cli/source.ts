/** Where a command's lines come from: a file, standard input or a repository. */
import { createReadStream } from 'node:fs';

import { readGit } from '../trace/read/git.js';
import { type Lines, readLines } from '../trace/read/lines.js';
import { TraceError } from '../trace/trace.js';
import { UsageError } from './arguments.js';

export interface Source {
  readonly name: string;
  readonly lines: AsyncIterable<Lines>;
}

const FILE_ERRORS: Readonly<Partial<Record<string, string>>> = {
  ENOENT: 'no such file',
  EACCES: 'permission denied',
  EISDIR: 'this is a directory; to read a repository, give --git',
};

export function openSource(operands: readonly string[], git: string | undefined): Source {
  if (operands.length + (git === undefined ? 0 : 1) !== 1) {
    throw new UsageError('expected one input: a FILE, - for standard input, or --git DIR');
  }
  if (git !== undefined) return { name: git, lines: readGit(git) };
  const [file] = operands;
  if (file === '-') return { name: 'standard input', lines: readLines(process.stdin) };
  return { name: file, lines: readLines(createReadStream(file)) };
}

/** Runs `work`, and names the source in any complaint about it. */
export async function reading<T>(
  { name, lines }: Source,
  work: (lines: AsyncIterable<Lines>) => Promise<T>,
): Promise<T> {
  try {
    return await work(lines);
  } catch (error) {
    const cause =
      error instanceof TraceError
        ? error.message
        : FILE_ERRORS[(error as NodeJS.ErrnoException).code ?? ''];
    throw cause === undefined ? error : new Error(`${name}: ${cause}`, { cause: error });
  }
}
