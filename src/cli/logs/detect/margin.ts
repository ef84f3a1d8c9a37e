/** What a tool put before every line of a file: numbers, the names of files, an indent or quote marks. */

/** As `cat -n` and `grep -n` write it. The hour of a time is none. */
const NUMBER = /^(?!\d\d:\d\d:\d\d(?!:)) *(\d{1,9})[\t:]/;
/** As `grep` writes it. A date is none. */
const FILE_NAME = /^(?!\d{4}-\d\d-\d\dT|\d+:)([^\s:"{}[\]=,]{1,255}):/;
const INDENT = /^[ \t>]{1,64}/;
const MOST_PARTS = 4;

export interface Inside {
  /** The name of the file that the line came from, or `''`. */
  readonly file: string;
  readonly text: string;
}

/** The parts of a margin, from the left. */
export type Margin = readonly RegExp[];

export function inside(margin: Margin, line: string): Inside {
  let [file, text] = ['', line];
  for (const part of margin) {
    const [whole = '', name = ''] = part.exec(text) ?? [];
    if (part === FILE_NAME) file += name;
    text = text.slice(whole.length);
  }
  return { file, text };
}

/** The next part that all the lines have. */
function nextPart(lines: readonly Inside[]): RegExp | undefined {
  const found = (part: RegExp): RegExpExecArray[] | undefined => {
    const matches = lines.map(({ text }) => part.exec(text));
    return matches.every((match) => match !== null) ? matches : undefined;
  };
  const numbers = found(NUMBER)?.map(([, number], i) => `${lines[i].file} ${number}`);
  if (new Set(numbers).size === lines.length) return NUMBER;

  // A level or a key before a colon has no dot in it, and either varies or has a space after it.
  const names = found(FILE_NAME);
  const isName = ([, name]: RegExpExecArray): boolean =>
    /[./]/.test(name) || name === names?.[0][1];
  if (names?.every(isName) && names.some(({ 0: whole, input }) => input[whole.length] !== ' '))
    return FILE_NAME;

  const indents = found(INDENT)?.map(([indent]) => indent) ?? [''];
  let [common] = indents;
  while (!indents.every((indent) => indent.startsWith(common))) common = common.slice(0, -1);
  return common === '' ? undefined : new RegExp(`^${common}`);
}

/** @param top The first lines of a file. */
export function marginOf(top: readonly string[]): Margin {
  const margin: RegExp[] = [];
  while (margin.length < MOST_PARTS) {
    const lines = top.map((line) => inside(margin, line)).filter(({ text }) => text.trim() !== '');
    const part = lines.length > 0 && nextPart(lines);
    if (!part) break;
    margin.push(part);
  }
  return margin;
}
