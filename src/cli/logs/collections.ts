/** Small helpers for millions of lines. */

/** How many lines are odd in some way, and the first of them. */
export class Tally {
  count = 0;
  first = Infinity;

  add(line: number, count = 1): void {
    this.count += count;
    this.first = Math.min(this.first, line);
  }
}

/** As `entries.filter`, which gathers its result in a growing list of several times the size. */
export function keepEntries(entries: Int32Array, isKept: (entry: number) => boolean): Int32Array {
  const kept = new Int32Array(entries.length);
  let length = 0;
  for (let i = 0; i < entries.length; i++) if (isKept(entries[i])) kept[length++] = entries[i];
  return kept.subarray(0, length);
}

/** A new key is copied, since a piece of a line keeps the whole block that it was read in alive. */
export function getOrAdd<Key, Value>(map: Map<Key, Value>, key: Key, make: () => Value): Value {
  let value = map.get(key);
  if (value === undefined)
    map.set(typeof key === 'string' && key !== '' ? structuredClone(key) : key, (value = make()));
  return value;
}

/** Joins small texts into larger ones, which are quicker to write. */
export function* inBatches(parts: Iterable<string>): Generator<string> {
  let text = '';
  for (const part of parts) {
    if ((text += part).length < 64 * 1024) continue;
    yield text;
    text = '';
  }
  yield text;
}
