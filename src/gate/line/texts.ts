/**
 * What the gates of a group tell each other. A text is the version, a letter for its kind of news, and
 * some marks in base64url. Each mark has its channel's hash, its id and its time.
 */
import { TextBytes } from '../../base/base64url.js';
import { type Mark, MAX_TEXT_LENGTH } from '../marks.js';
import type { Channels } from '../reading.js';

const VERSION = '1';

const LETTERS = {
  /** Is the message on its way? */
  asked: 'a',
  /** It is. */
  coming: 'c',
  /** It was until now, but its handler has failed, or it has gone back to its broker. */
  left: 'l',
  /** The store has a skip for the message. */
  skipped: 's',
  /** The same, and its last attempt has just ended, so nobody need ask whether it is on its way. */
  dead: 'd',
  /** The message's handler has succeeded. */
  handled: 'h',
} as const;

export type News = keyof typeof LETTERS;

/** In the order in which they are sent, which puts what ends a wait after what lengthens one. */
export const ALL_NEWS = /* @__PURE__ */ Object.keys(LETTERS) as News[];
const MARK_BYTES = 16;
export const MARKS_IN_A_TEXT = Math.floor(((MAX_TEXT_LENGTH - 2) * 3) / 4 / MARK_BYTES);

/** A question about no message, which a gate sends to learn whether it can hear. */
export const PROBE = VERSION + LETTERS.asked;

/** It gives `undefined` for anything but a text of this version. */
export function newsIn(text: unknown): News | undefined {
  if (typeof text !== 'string' || text.length > MAX_TEXT_LENGTH || text[0] !== VERSION) return;
  return ALL_NEWS.find((each) => LETTERS[each] === text[1]);
}

export class Texts {
  readonly #hashes: ReadonlyMap<string, number>;
  readonly #names: ReadonlyMap<number, string>;
  readonly #bytes = new TextBytes(new Uint8Array(MAX_TEXT_LENGTH));
  readonly #view = new DataView(this.#bytes.bytes.buffer);

  constructor({ names, hashes }: Channels) {
    this.#hashes = new Map(names.map((name, i) => [name, hashes[i]]));
    this.#names = new Map(names.map((name, i) => [hashes[i], name]));
  }

  /** As many texts as the marks need. */
  write(news: News, marks: readonly Mark[]): string[] {
    const texts: string[] = [];
    const view = this.#view;
    let at = 0;
    marks.forEach(({ channel, id, time }, index) => {
      view.setInt32(at, this.#hashes.get(channel) as number, true);
      view.setUint32(at + 4, id, true);
      view.setFloat64(at + 8, time, true);
      at += MARK_BYTES;
      if (at < MARKS_IN_A_TEXT * MARK_BYTES && index < marks.length - 1) return;
      texts.push(VERSION + LETTERS[news] + this.#bytes.toText(at));
      at = 0;
    });
    return texts;
  }

  /** It leaves out the marks of other channels. A damaged text has none. */
  marksIn(text: string): Mark[] {
    const length = this.#bytes.fromText(text.slice(2));
    if (length === undefined || length % MARK_BYTES !== 0) return [];
    const view = this.#view;
    const marks: Mark[] = [];
    for (let at = 0; at < length; at += MARK_BYTES) {
      const channel = this.#names.get(view.getInt32(at, true));
      if (channel === undefined) continue;
      marks.push({
        channel,
        id: view.getUint32(at + 4, true),
        time: view.getFloat64(at + 8, true),
      });
    }
    return marks;
  }
}
