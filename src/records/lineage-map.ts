/** Up to this many keys, a search is quicker than a Map, which hashes a 48-bit key in C++. */
const FEW = 8;

/**
 * A `Map` with lineages for keys, made quick for the usual case: it has one or two keys, and is asked
 * about every entry of a table. Each key sets one of 32 bits, so most misses cost a single test.
 */
export class LineageMap<T> {
  /** In the order that their keys were first set. */
  readonly values: T[] = [];
  readonly #keys: number[] = [];
  #bits = 0;
  #places: Map<number, number> | undefined;

  get(lineage: number): T | undefined {
    return (this.#bits & (1 << lineage)) === 0 ? undefined : this.#find(lineage);
  }

  set(lineage: number, value: T): void {
    const place = this.#placeOf(lineage);
    if (place >= 0) {
      this.values[place] = value;
      return;
    }
    const keys = this.#keys;
    this.#bits |= 1 << lineage;
    this.values.push(value);
    if (keys.push(lineage) <= FEW) return;
    const places = (this.#places ??= new Map<number, number>());
    for (let i = places.size; i < keys.length; i++) places.set(keys[i], i);
  }

  #find(lineage: number): T | undefined {
    const place = this.#placeOf(lineage);
    return place < 0 ? undefined : this.values[place];
  }

  #placeOf(lineage: number): number {
    if (this.#places) return this.#places.get(lineage) ?? -1;
    const keys = this.#keys;
    for (let i = 0; i < keys.length; i++) if (keys[i] === lineage) return i;
    return -1;
  }
}
