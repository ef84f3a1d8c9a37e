import type { Shape } from '../../backend/rows.js';
import { utf8 } from '../../base/encodings.js';
import { wrongType } from '../../base/errors.js';
import { life } from '../../base/life.js';
import { nanoseconds, randomWords } from '../../base/random.js';
import { murmur3 } from '../filter/keys.js';
import { EPOCH_BYTES, type NodeKey, pickForEpoch } from '../filter/rotation.js';
import { HEX_ID_BYTES, Prefix, spell } from './hex-id.js';

/** A clock's name. */
export interface NodeId {
  read(): string;
  /** The name's bytes, for hashing. They are valid until any id is next used. */
  key(): NodeKey;
  /** Writes the cells of epoch 0 into `cells`, and returns the fingerprint as a signed integer. */
  identify(shape: Shape, cells: number[]): number;
}

function keyWithRoom(length: number): NodeKey {
  const buffer = new ArrayBuffer(length + EPOCH_BYTES);
  return { name: new Uint8Array(buffer, 0, length), withEpoch: new DataView(buffer) };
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

  identify(shape: Shape, cells: number[]): number {
    pickForEpoch(this.key(), 0, shape, cells);
    return murmur3(this.key().name, shape.seed) | 0;
  }
}

/** Any drawn id is spelled here when its bytes are needed, so a fork has no string and no buffer. */
const drawnKey = /* @__PURE__ */ keyWithRoom(HEX_ID_BYTES);

/** What the ids of this process's forks begin with, and how many forks have had that beginning. */
const forks = { prefix: /* @__PURE__ */ new Prefix(0, 0), count: 0, life: -1 };

/**
 * It is drawn when it is first needed, since workerd has no random bytes while a module loads, and
 * again in each process that starts from a snapshot.
 */
class DrawnId implements NodeId {
  #prefix = forks.prefix;
  #third = 0;
  #fourth = 0;
  #life = -1;

  constructor(private readonly isFork: boolean) {}

  read(): string {
    return String.fromCharCode(...this.key().name);
  }

  key(): NodeKey {
    this.#draw();
    const { first, second } = this.#prefix;
    spell([first, second, this.#third, this.#fourth], drawnKey.withEpoch);
    return drawnKey;
  }

  identify(shape: Shape, cells: number[]): number {
    this.#draw();
    return this.#prefix.identify(this.#third, this.#fourth, shape, cells);
  }

  #draw(): void {
    if (this.#life === life()) return;
    if (this.isFork) this.#drawForFork();
    else this.#drawAll();
    this.#life = life();
  }

  #drawAll(): void {
    const [first, second, third, fourth] = Array.from(randomWords(4), (word) => word | 0);
    this.#prefix = new Prefix(first, second);
    this.#third = third;
    this.#fourth = fourth;
  }

  /**
   * Fresh random bytes cost a system call, which is too much for each request. So forks share a random
   * prefix, and a count tells them apart. Two copies of a process have the same prefix and count, and
   * the fine time tells those apart.
   */
  #drawForFork(): void {
    if (forks.life !== life() || forks.count === 0) {
      const words = randomWords(2);
      forks.prefix = new Prefix(words[0] | 0, words[1] | 0);
      forks.life = life();
    }
    this.#prefix = forks.prefix;
    this.#third = forks.count = (forks.count + 1) | 0;
    this.#fourth = nanoseconds();
  }
}

/** The id that the option `nodeId` gives, or a random one. */
export function nodeIdFrom(given: unknown): NodeId {
  if (given === undefined) return new DrawnId(false);
  if (typeof given !== 'string') throw wrongType('nodeId', 'a string', given);
  return new GivenId(given);
}

export function forkId(): NodeId {
  return new DrawnId(true);
}
