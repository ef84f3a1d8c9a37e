/** The parts so far of a line that a container runtime split. */
import { parseJson } from '../text.js';
import { append, type Line } from './rows.js';

export const isWholeJson = (text: string): boolean =>
  text.startsWith('{"') && text.endsWith('}') && parseJson(text) !== undefined;

/** It reads each part once, and parses their whole at most once, so thousands of parts take linear time. */
export class Parts {
  readonly #unread: string[];
  #start: string;
  #depth = 0;
  #inString = false;
  #isEscaped = false;
  /** Its brackets have closed and it was no JSON, which no further part can mend. */
  #isBroken = false;

  constructor(readonly line: Line) {
    this.#unread = [line.body];
    this.#start = line.body.slice(0, 2);
  }

  add(part: Line): this {
    if (this.#start.length < 2) this.#start = (this.#start + part.body).slice(0, 2);
    this.#unread.push(part.body);
    append(this.line, part);
    return this;
  }

  isOpenJson(): boolean {
    const parts = this.#unread.splice(0);
    if (this.#start !== '{"') return false;
    if (this.#isBroken) return true;
    for (const part of parts) this.#read(part);
    if (this.#depth > 0 || !parts.at(-1)?.endsWith('}')) return true;
    return (this.#isBroken = !isWholeJson(this.line.body));
  }

  #read(text: string): void {
    for (let at = 0; at < text.length; at++) {
      const character = text[at];
      if (this.#isEscaped) this.#isEscaped = false;
      else if (character === '"') this.#inString = !this.#inString;
      else if (this.#inString) this.#isEscaped = character === '\\';
      else if (character === '{' || character === '[') this.#depth++;
      else if (character === '}' || character === ']') this.#depth--;
    }
  }
}
