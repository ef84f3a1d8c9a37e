/** The parts so far of a line that a container runtime split. */
import { Nesting, parseJson } from '../text.js';
import { append, type Line } from './line.js';

export const isWholeJson = (text: string): boolean =>
  text.startsWith('{"') && text.endsWith('}') && parseJson(text) !== undefined;

/** It reads each part once, and parses their whole at most once, so thousands of parts take linear time. */
export class Parts {
  readonly #unread: string[];
  #start: string;
  readonly #nesting = new Nesting();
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
    if (this.#nesting.after(parts.join('')) > 0 || !parts.at(-1)?.endsWith('}')) return true;
    return (this.#isBroken = !isWholeJson(this.line.body));
  }
}
