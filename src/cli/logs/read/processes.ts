/**
 * Finds lines whose stamp is not their own process's. That happens when a logged object, such as a
 * database row, has a field with the same name as the logger's stamp.
 */
import type { Log } from '../log.js';

/** A logged object's own `name` can look like any number of processes. */
const MOST_PROCESSES_OF_NODE = 64;

/** The lines that one process logged with one node's stamps. */
interface Pairing {
  readonly process: string;
  readonly firstLine: number;
  /** Places in the order of reading. */
  readonly first: number;
  last: number;
  lastLine: number;
  count: number;
}

const isName = (value: unknown): value is string | number =>
  typeof value === 'string' || typeof value === 'number';

/** What the line says of its process, or `''`. It begins with `#` if it has a process id. */
export function processIn({ hostname, pid, service, name }: Record<string, unknown>): string {
  if (isName(pid)) return `#${pid} ${isName(hostname) ? hostname : ''}`;
  const given = hostname ?? service ?? name;
  return isName(given) ? `=${given}` : '';
}

const commonest = (pairings: Iterable<Pairing>): Pairing =>
  [...pairings].reduce((a, b) => (b.count > a.count ? b : a));

export class Processes {
  readonly #byNode = new Map<number, Map<string, Pairing>>();
  #seen = 0;

  note(node: number, process: string, line: number): void {
    let pairings = this.#byNode.get(node);
    if (!pairings) this.#byNode.set(node, (pairings = new Map<string, Pairing>()));
    const pairing = pairings.get(process);
    const place = this.#seen++;
    if (pairing) {
      pairing.count++;
      pairing.last = place;
      pairing.lastLine = line;
    } else if (pairings.size < MOST_PROCESSES_OF_NODE) {
      pairings.set(process, {
        process,
        firstLine: line,
        lastLine: line,
        first: place,
        last: place,
        count: 1,
      });
    }
  }

  /** How many lines seem to have another process's stamp, and the first of them. */
  strangers(log: Log): { count: number; first: number } {
    // For each process, the commonest of the nodes that log mostly as that process.
    const own = new Map<string, Pairing>();
    for (const pairings of this.#byNode.values()) {
      const usual = commonest(pairings.values());
      own.set(usual.process, commonest([own.get(usual.process) ?? usual, usual]));
    }
    const found = { count: 0, first: Infinity };
    for (const pairings of this.#byNode.values()) {
      const usual = commonest(pairings.values());
      for (const pairing of pairings.values()) {
        const { process, count, first, firstLine } = pairing;
        const ours = own.get(process);
        if (process === '' || !ours || ours === pairing) continue;
        const hasOtherOwner = pairing !== usual || (pairings.size > 1 && count < ours.count);
        // A restart gives a process a new node too, but only after the old one has finished.
        const isMeanwhile =
          log.fileIndexOf(firstLine) === log.fileIndexOf(ours.lastLine) &&
          first > ours.first &&
          (first < ours.last || log.keys[firstLine] < log.keys[ours.lastLine]);
        if (!hasOtherOwner && !(process[0] === '#' && isMeanwhile && 2 * count <= ours.count))
          continue;
        found.count += count;
        found.first = Math.min(found.first, firstLine);
      }
    }
    return found;
  }
}
