/** How many of the first `length` numbers, which ascend, are at most `limit`. */
export function countUpTo(
  numbers: ArrayLike<number>,
  limit: number,
  length = numbers.length,
): number {
  let low = 0;
  for (let high = length; low < high;) {
    const middle = (low + high) >>> 1;
    if (numbers[middle] <= limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * A stable sort that merges the runs of `items`, which it may overwrite. The built-in sort would copy
 * a million items to the heap, at several times their size.
 */
export function mergeRuns(
  items: Int32Array,
  compare: (a: number, b: number) => number,
): Int32Array {
  let [from, to]: Int32Array[] = [items, new Int32Array(items.length)];
  let ends: number[] = [];
  for (let start = 0, at = 1; start < items.length; start = at++) {
    const descends = at < items.length && compare(items[start], items[at]) > 0;
    while (at < items.length && compare(items[at - 1], items[at]) > 0 === descends) at++;
    if (descends) items.subarray(start, at).reverse();
    ends.push(at);
  }
  for (; ends.length > 1; [from, to] = [to, from]) {
    for (let run = 0, at = 0; run < ends.length; run += 2) {
      const [middle, end] = [ends[run], ends[run + 1] ?? ends[run]];
      for (let left = at, right = middle; at < end; at++) {
        const isLeft = right === end || (left < middle && compare(from[left], from[right]) <= 0);
        to[at] = from[isLeft ? left++ : right++];
      }
    }
    ends = ends.filter((end, run) => run % 2 === 1 || end === items.length);
  }
  return from;
}
