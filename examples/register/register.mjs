// A multi-value register: it keeps every write that no other is certain to have replaced.
import { assess } from 'bloom-clock';

/**
 * @typedef {object} Write
 * @property {string} id
 * @property {string} stamp
 * @property {number} value
 * @property {string[]} resolves the ids of siblings that its writer read and merged
 */

/** @typedef {(earlier: Write, later: Write, replaced: boolean) => void} OnVerdict */

/** The table holds the replicas that are alive, and a few that have left. */
export const RECENT = 6;

export class Register {
  /**
   * @param {Write[]} [siblings]
   * @param {string[]} [settled]
   */
  constructor(siblings = [], settled = []) {
    this.siblings = siblings;
    /** Writes that were applied or resolved, and must not come back as siblings. */
    this.settled = new Set(settled);
  }

  /**
   * Writes may arrive in any order, any number of times.
   * @param {Write} write
   * @param {OnVerdict} onVerdict told of each pair that the stamps were asked about
   */
  apply(write, onVerdict) {
    for (const id of write.resolves) this.settled.add(id);
    this.siblings = this.siblings.filter(({ id }) => !write.resolves.includes(id));
    if (this.settled.has(write.id)) return;
    this.settled.add(write.id);

    let outdated = false;
    this.siblings = this.siblings.filter((sibling) => {
      const { order, certain } = assess(sibling.stamp, write.stamp);
      if (order === 'after') {
        outdated ||= certain;
        onVerdict(write, sibling, certain);
        return true;
      }
      // Equal stamps of two writes are a coincidence, so both stay.
      const replaced = order === 'before' && certain;
      onVerdict(sibling, write, replaced);
      return !replaced;
    });
    if (!outdated) this.siblings.push(write);
  }
}
