/** What the stores share for carrying texts. */
import { outOfRange, wrongType } from '../../base/errors.js';
import { MAX_TEXT_LENGTH } from '../marks.js';

export function checkText(text: unknown): string {
  if (typeof text !== 'string') throw wrongType('text', 'a string', text);
  if (text.length > MAX_TEXT_LENGTH || /[\x80-\uffff]/.test(text))
    throw outOfRange(`text must have at most ${MAX_TEXT_LENGTH} characters, all of them ASCII`);
  return text;
}

export class Listeners {
  /** Each is wrapped, so that one function can be added twice. */
  readonly #all = new Set<{ listener: (text: string) => unknown }>();

  get size(): number {
    return this.#all.size;
  }

  /** Gives a way to remove it. */
  add(listener: unknown): () => void {
    if (typeof listener !== 'function') throw wrongType('listener', 'a function', listener);
    const entry = { listener: listener as (text: string) => unknown };
    this.#all.add(entry);
    return () => void this.#all.delete(entry);
  }

  readonly tell = (text: string): void => {
    for (const { listener } of this.#all) {
      try {
        listener(text);
      } catch {
        // The text is lost to that listener, and must still reach the others.
      }
    }
  };
}
