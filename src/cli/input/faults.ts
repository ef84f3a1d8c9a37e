/** How a reader of input reports what is wrong with it, and how far it has got. */

/** Names a line. Lines are numbered on through all the files of an input. */
export type Where = (line: number) => string;

/** What is wrong, in words. It is a function if those words name another line. */
export type Cause = string | ((where: Where) => string);

export function explain(
  cause: Cause,
  line?: number,
  where: Where = (each) => `line ${each}`,
): string {
  const words = typeof cause === 'string' ? cause : cause(where);
  return line === undefined ? words : `${where(line)}: ${words}`;
}

/** A fault in the input, with the line where it shows. */
export class InputError extends Error {
  override readonly name = 'InputError';

  constructor(
    readonly words: Cause,
    readonly line?: number,
  ) {
    super(explain(words, line));
  }
}

/** Is told of anything that was left out of the input, or guessed. */
export type Warn = (cause: Cause, line?: number) => void;

/** `1 span`, `2,000 spans`. */
export function several(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
}

/** Told how much of a long job is done, from 0 to 1. */
export type OnProgress = (done: number) => void;
