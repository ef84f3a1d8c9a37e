/** What a tool put before every line of a file: numbers, the names of files, an indent or quote marks. */

/** As `cat -n` and `grep -n` write it. The hour of a time is none. */
const NUMBER = /^(?!\d\d:\d\d:\d\d(?!:)) *\d{1,9}[\t:]/;
/** As `grep` writes it. A date is none. */
const FILE_NAME = /^(?!\d{4}-\d\d-\d\dT|\d+:)([^\s:"{}[\]=,]{1,255}):/;
const INDENT = /^[ \t>]{1,64}/;
const MOST_PARTS = 4;

/** The next part that all the lines have. */
function nextPart(lines: readonly { body: string; file: string }[]): RegExp | undefined {
  const found = (part: RegExp): RegExpExecArray[] | undefined => {
    const matches = lines.map(({ body }) => part.exec(body));
    return matches.length > 0 && matches.every((match) => match !== null) ? matches : undefined;
  };
  const numbers = found(NUMBER)?.map(([number], i) => `${lines[i].file} ${number}`);
  if (numbers && new Set(numbers).size === lines.length) return NUMBER;

  // A level or a key before a colon has no dot in it, and either varies or has a space after it.
  const names = found(FILE_NAME);
  const isName = ([, name]: RegExpExecArray): boolean =>
    /[./]/.test(name) || name === names?.[0][1];
  if (names?.every(isName) && names.some(({ 0: whole, input }) => input[whole.length] !== ' '))
    return FILE_NAME;

  let common = found(INDENT)?.[0][0] ?? '';
  while (!lines.every(({ body }) => body.startsWith(common))) common = common.slice(0, -1);
  return common === '' ? undefined : new RegExp(`^${common}`);
}

/** @param top The first lines of a file. */
export function marginOf(top: readonly string[]): RegExp | undefined {
  let margin: RegExp | undefined;
  for (let parts = 0; parts < MOST_PARTS; parts++) {
    const lines = top.map((text) => {
      const [whole = '', ...files] = margin?.exec(text) ?? [];
      return { body: text.slice(whole.length), file: files.join('') };
    });
    const part = nextPart(lines.filter(({ body }) => body.trim() !== ''));
    if (!part) break;
    margin = new RegExp(`${margin?.source ?? '^'}(?:${part.source.slice(1)})?`);
  }
  return margin;
}
