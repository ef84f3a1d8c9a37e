/** Where a command's input comes from: files, standard input or a repository. */
import { createReadStream, statSync } from 'node:fs';

import { quote } from '../base/errors.js';
import { gitSource } from './trace/read/git.js';
import { type Input, TraceReader } from './trace/read/index.js';
import { readLines, type Source } from './input/lines.js';
import { type Cause, explain, InputError, type Where } from './input/faults.js';
import { type Arguments, UsageError } from './arguments.js';
import { caution, showProgress } from './output.js';

const FILE_ERRORS: Readonly<Partial<Record<string, string>>> = {
  ENOENT: 'no such file',
  EACCES: 'permission denied',
  EISDIR: 'this is a directory; to read a repository, give --git',
};

function fileSource(file: string): Source {
  const piped = file === '-';
  return {
    name: piped ? 'standard input' : file,
    get bytes() {
      return piped ? undefined : statSync(file).size;
    },
    lines: (limit, first) =>
      readLines(piped ? process.stdin : createReadStream(file), limit, first),
  };
}

export function openSources(
  operands: readonly string[],
  git: string | undefined,
  usesTimes: boolean,
): Source[] {
  if ((operands.length === 0) === (git === undefined)) {
    throw new UsageError('expected one input: a FILE, - for standard input, or --git DIR');
  }
  const twice = operands.find((file, index) => operands.indexOf(file) < index);
  if (twice !== undefined) throw new UsageError(`${quote(twice)} is given twice`);
  return git === undefined ? operands.map(fileSource) : [gitSource(git, usesTimes)];
}

/** Rethrows what went wrong while reading `source`, in the words that `tell` gives it. */
export function blame(
  error: unknown,
  { name }: Source,
  tell: (error: InputError) => string,
): never {
  if (error instanceof InputError) throw new Error(tell(error), { cause: error });
  const cause = FILE_ERRORS[(error as NodeJS.ErrnoException).code ?? ''];
  throw cause === undefined ? error : new Error(`${name}: ${cause}`, { cause: error });
}

/** The flags that say what `tune` and `demo` read, and their lines in `--help`. */
export const INPUT_FLAGS = ['git', 'pattern', 'delimiter'] as const;
export const INPUT_HELP = `  --git DIR          read a repository's commits, with one node for each author;
                     its .mailmap and replace refs apply
  --pattern REGEX    finds a log's events, with the groups (?<host>) and (?<clock>)
  --delimiter REGEX  matches the lines between a log's executions`;

export interface NamedInput extends Input {
  readonly name: string;
  /** These warnings have been printed already. */
  readonly warnings: readonly string[];
}

export async function readInput(
  args: Pick<Arguments<(typeof INPUT_FLAGS)[number], never>, 'operands' | 'text'>,
  usesTimes: boolean,
): Promise<NamedInput> {
  const sources = openSources(args.operands, args.text('git'), usesTimes);
  const name = sources.length === 1 ? sources[0].name : `${sources.length} files`;
  let current = sources[0];
  let subject = name;
  const warnings: string[] = [];

  const where: Where = (line) => {
    const index = reader.firstLines.findLastIndex((first) => first <= line);
    const place = `line ${line - reader.firstLines[index] + 1}`;
    return sources.length === 1 ? place : `${sources[index].name}: ${place}`;
  };
  const tell = (cause: Cause, line?: number): string =>
    (sources.length === 1 || line === undefined ? `${subject}: ` : '') +
    explain(cause, line, where);
  const options = { pattern: args.text('pattern'), delimiter: args.text('delimiter'), usesTimes };
  const reader = new TraceReader(options, (cause, line) => {
    warnings.push(tell(cause, line));
    caution(tell(cause, line));
  });

  showProgress(() => 'Reading');
  try {
    for (current of sources) {
      subject = current.name;
      await reader.add(current);
    }
    subject = name;
    return { ...reader.finish(), name, warnings };
  } catch (error) {
    return blame(error, current, ({ words, line }) => tell(words, line));
  }
}
