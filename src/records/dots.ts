/**
 * A lineage is a chain of writes, each in the past of the next, under a random id. A dot is one of
 * those writes. Times rise along a lineage, so whoever has seen a dot has seen all its earlier ones.
 */
export interface Dot {
  /** 48 bits. */
  readonly lineage: number;
  /** Logical, from 1 to {@link MAX_TIME}. */
  readonly time: number;
}

export const MAX_TIME = 2 ** 48 - 1;

/**
 * Dots in the order of {@link latestFirst}, each once, as a lineage and a time in turn. With an
 * object for each, making and collecting them was most of a write's time.
 */
export type DotList = readonly number[];

/** The latest first, and ties by lineage. */
export function latestFirst(a: Dot, b: Dot): number {
  return b.time - a.time || a.lineage - b.lineage;
}

/** The same for the dots that begin at `a[i]` and `b[j]`. One past the end of its list comes last. */
export function orderAt(a: DotList, i: number, b: DotList, j: number): number {
  if (j === b.length) return -1;
  return i === a.length ? 1 : b[j + 1] - a[i + 1] || a[i] - b[j];
}

/** Room for `count` dots. It holds doubles from the start, so that V8 never has to convert it. */
export function newList(count: number): number[] {
  return count < BLANK.length / 2 ? BLANK.slice(0, 2 * count) : Array<number>(2 * count).fill(0.5);
}
const BLANK = Array<number>(512).fill(0.5);

export const NO_DOTS: DotList = newList(0);

export function listOf(dots: readonly Dot[]): DotList {
  const sorted = dots.length < 2 ? dots : [...dots].sort(latestFirst);
  const list = newList(sorted.length);
  let length = 0;
  for (let i = 0; i < sorted.length; i++) {
    if (i > 0 && latestFirst(sorted[i - 1], sorted[i]) === 0) continue;
    list[length++] = sorted[i].lineage;
    list[length++] = sorted[i].time;
  }
  return cutTo(list, length);
}

export function cutTo(list: number[], length: number): DotList {
  return length === list.length ? list : list.slice(0, length);
}

export function addDots(to: Dot[], list: DotList): Dot[] {
  for (let i = 0; i < list.length; i += 2) to.push({ lineage: list[i], time: list[i + 1] });
  return to;
}

export function sameDots(a: DotList, b: DotList): boolean {
  return a === b || (a.length === b.length && a.every((each, i) => each === b[i]));
}
