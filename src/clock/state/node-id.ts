import { utf8 } from '../../base/encodings.js';
import { wrongType } from '../../base/errors.js';
import { life } from '../../base/life.js';
import { nanoseconds, randomWords } from '../../base/random.js';
import { EPOCH_BYTES, type NodeKey } from '../filter/rotation.js';

/** A drawn id has 128 bits. Its text is their 32 hexadecimal digits. */
type Words = ArrayLike<number>;

const DRAWN_BYTES = 32;

/** What the ids of this process's forks begin with, and how many forks have had that beginning. */
const forks = { prefix: [0, 0], count: 0, life: -1 };

/**
 * Fresh random bytes cost a system call, which is too much for each request. So forks share a random
 * prefix, and a count tells them apart. Two copies of a process have the same prefix and count, and
 * the fine time tells those apart.
 */
function forkWords(): Words {
  if (forks.life !== life() || forks.count === 0) {
    forks.prefix = Array.from(randomWords(2), (word) => word | 0);
    forks.life = life();
  }
  forks.count = (forks.count + 1) | 0;
  return [forks.prefix[0], forks.prefix[1], forks.count, nanoseconds()];
}

const clockWords = (): Words => Array.from(randomWords(4), (word) => word | 0);

function keyWithRoom(length: number): NodeKey {
  const withEpoch = new Uint8Array(length + EPOCH_BYTES);
  return { name: withEpoch.subarray(0, length), withEpoch };
}

/** Every drawn id is spelled here when it is hashed, so a fork needs neither a string nor a buffer. */
const drawnKey = /* @__PURE__ */ keyWithRoom(DRAWN_BYTES);

const spelling = /* @__PURE__ */ new DataView(drawnKey.name.buffer);

/** The four hexadecimal digits of 16 bits, as the bytes of a word, with no loop and no branch. */
function digitsOf(bits: number): number {
  const halves = (bits | (bits << 8)) & 0x00ff00ff;
  const values = (halves | (halves << 4)) & 0x0f0f0f0f;
  // Adding 6 carries out of a value just if it is 10 or more, and "a" is 39 past where "9" leads.
  const letters = ((values + 0x06060606) >> 4) & 0x01010101;
  return values + 0x30303030 + 39 * letters;
}

function spell(words: Words): NodeKey {
  for (let i = 0; i < 4; i++) {
    spelling.setInt32(8 * i, digitsOf(words[i] >>> 16));
    spelling.setInt32(8 * i + 4, digitsOf(words[i] & 0xffff));
  }
  return drawnKey;
}

/** A clock's name. */
export interface NodeId {
  read(): string;
  /** The name's bytes, for hashing. They are valid until any id is next used. */
  key(): NodeKey;
}

class GivenId implements NodeId {
  #key: NodeKey | undefined;

  constructor(private readonly name: string) {}

  read(): string {
    return this.name;
  }

  key(): NodeKey {
    if (this.#key === undefined) {
      const bytes = utf8(this.name);
      this.#key = keyWithRoom(bytes.length);
      this.#key.name.set(bytes);
    }
    return this.#key;
  }
}

/**
 * It is drawn when it is first needed, since workerd has no random bytes while a module loads, and
 * again in each process that starts from a snapshot.
 */
class DrawnId implements NodeId {
  #words: Words | undefined;
  #life = -1;

  constructor(private readonly draw: () => Words) {}

  read(): string {
    return String.fromCharCode(...this.key().name);
  }

  key(): NodeKey {
    if (this.#words === undefined || this.#life !== life()) {
      this.#words = this.draw();
      this.#life = life();
    }
    return spell(this.#words);
  }
}

/** The id that the option `nodeId` gives, or a random one. */
export function nodeIdFrom(given: unknown): NodeId {
  if (given === undefined) return new DrawnId(clockWords);
  if (typeof given !== 'string') throw wrongType('nodeId', 'a string', given);
  return new GivenId(given);
}

export function forkId(): NodeId {
  return new DrawnId(forkWords);
}
