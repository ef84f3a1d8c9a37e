/** Up to this many lineages, a search is quicker than a Map, which hashes a 48-bit key in C++. */
const FEW = 8;

/** One of 32 bits. An OR of them rules out most lineages for far less than a search. */
export function bitOf(lineage: number): number {
  return 1 << lineage;
}

/** The greatest time noted for each lineage. */
export class Reach {
  /** The {@link bitOf} each. */
  bits = 0;
  /** A lineage and its time in turn. */
  readonly #noted: number[] = [];
  #places: Map<number, number> | undefined;

  /** -1 for a lineage that was never noted. */
  timeOf(lineage: number): number {
    if ((this.bits & bitOf(lineage)) === 0) return -1;
    const place = this.#placeOf(lineage);
    return place < 0 ? -1 : this.#noted[place + 1];
  }

  note(lineage: number, time: number): void {
    const noted = this.#noted;
    const place = this.bits & bitOf(lineage) ? this.#placeOf(lineage) : -1;
    if (place >= 0) {
      noted[place + 1] = Math.max(noted[place + 1], time);
      return;
    }
    this.bits |= bitOf(lineage);
    noted.push(lineage, time);
    if (noted.length <= 2 * FEW) return;
    const places = (this.#places ??= new Map<number, number>());
    for (let at = 2 * places.size; at < noted.length; at += 2) places.set(noted[at], at);
  }

  #placeOf(lineage: number): number {
    if (this.#places) return this.#places.get(lineage) ?? -1;
    const noted = this.#noted;
    for (let at = 0; at < noted.length; at += 2) if (noted[at] === lineage) return at;
    return -1;
  }
}
