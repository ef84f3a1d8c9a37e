/** How many of the ascending numbers are at most `limit`. */
export function countUpTo(numbers: ArrayLike<number>, limit: number): number {
  let low = 0;
  for (let high = numbers.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (numbers[middle] <= limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * Merges the ascending runs of `items`, which it may overwrite. The built-in sort would copy a million
 * items to the heap, at several times their size.
 */
export function mergeRuns(
  items: Int32Array,
  compare: (a: number, b: number) => number,
): Int32Array {
  let [from, to]: Int32Array[] = [items, new Int32Array(items.length)];
  const endOfRun = (at: number): number => {
    while (++at < from.length && compare(from[at - 1], from[at]) <= 0);
    return Math.min(at, from.length);
  };
  for (; endOfRun(0) < from.length; [from, to] = [to, from]) {
    for (let at = 0; at < from.length;) {
      const middle = endOfRun(at);
      for (let left = at, right = middle, end = endOfRun(middle); at < end; at++) {
        const isLeft = right === end || (left < middle && compare(from[left], from[right]) <= 0);
        to[at] = from[isLeft ? left++ : right++];
      }
    }
  }
  return from;
}
