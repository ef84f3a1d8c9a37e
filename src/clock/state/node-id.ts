import { life } from '../../base/life.js';
import { randomWords } from '../../base/random.js';
import { wrongType } from '../../base/errors.js';

/**
 * A clock's name. A default one is drawn when it is first needed, since workerd has no random bytes
 * while a module loads, and again in each process that starts from a snapshot.
 */
export class NodeId {
  readonly #isGiven: boolean;
  #name: string;
  #life = -1;

  constructor(given: unknown) {
    if (given !== undefined && typeof given !== 'string')
      throw wrongType('nodeId', 'a string', given);
    this.#isGiven = given !== undefined;
    this.#name = given ?? '';
  }

  read(): string {
    if (!this.#isGiven && this.#life !== life()) {
      const words = randomWords(4);
      this.#name = Array.from(words, (word) => word.toString(16).padStart(8, '0')).join('');
      this.#life = life();
    }
    return this.#name;
  }
}
