const FEWEST_DELETES = 256;

/**
 * A `Map` for entries that come and go all the time. V8 often rebuilds such a map's table, and each old table
 * points to the next. Once one of them is in the old generation, that chain keeps every later entry alive
 * through the quick collections. Moving to a new `Map` now and then cuts the chain, which saves a gate on
 * Redis about a sixth of its time.
 */
export class BusyMap<Key, Value> {
  #map = new Map<Key, Value>();
  #deletes = 0;

  get size(): number {
    return this.#map.size;
  }

  get(key: Key): Value | undefined {
    return this.#map.get(key);
  }

  set(key: Key, value: Value): void {
    this.#map.set(key, value);
  }

  delete(key: Key): boolean {
    if (!this.#map.delete(key)) return false;
    if (++this.#deletes > FEWEST_DELETES + 4 * this.#map.size)
      [this.#map, this.#deletes] = [new Map(this.#map), 0];
    return true;
  }

  /** The values that were added first. */
  first(most = Infinity): Value[] {
    const values: Value[] = [];
    for (const value of this.#map.values()) if (values.push(value) === most) break;
    return values;
  }
}
