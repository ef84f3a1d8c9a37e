/**
 * A lineage is a chain of writes under one id, in which each write has replaced those before it.
 * A dot names one write. Times rise along a lineage, so whoever has seen a dot has seen every
 * earlier dot of its lineage.
 */
export interface Dot {
  /** 48 bits. */
  readonly lineage: number;
  /** A logical time, from 1 to {@link MAX_TIME}. */
  readonly time: number;
}

export const MAX_TIME = 2 ** 48 - 1;

/** Orders dots by falling time, and ties by lineage. Zero only for the same dot. */
export function latestFirst(a: Dot, b: Dot): number {
  return b.time - a.time || a.lineage - b.lineage;
}

/** 0 if there are no dots. */
export function latestTime(dots: readonly Dot[]): number {
  return dots.reduce((latest, { time }) => Math.max(latest, time), 0);
}

/** The items of `list` in order. It never changes `list`. */
export function sorted<T>(list: readonly T[], order: (a: T, b: T) => number): readonly T[] {
  // `sort` is slow to start, and nearly every list here has one or two items.
  if (list.length < 2) return list;
  if (list.length === 2) return order(list[0], list[1]) <= 0 ? list : [list[1], list[0]];
  return [...list].sort(order);
}
