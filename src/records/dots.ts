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

/** The order of every list of dots: the latest first, and ties by lineage. */
export function latestFirst(a: Dot, b: Dot): number {
  return b.time - a.time || a.lineage - b.lineage;
}

/** The dots in that order, each once. It takes over the array. */
export function sortedDots(dots: Dot[]): Dot[] {
  if (dots.length < 2) return dots;
  return dots.sort(latestFirst).filter((dot, i) => i === 0 || latestFirst(dots[i - 1], dot) !== 0);
}

/** One of 32 bits. An OR of them rules out most lineages for far less than a Map's lookup. */
export function bitOf(lineage: number): number {
  return 1 << lineage;
}

/** The greatest time noted for each lineage. */
export class Reach {
  readonly #times = new Map<number, number>();
  #bits = 0;

  timeOf(lineage: number): number | undefined {
    return this.#bits & bitOf(lineage) ? this.#times.get(lineage) : undefined;
  }

  note(lineage: number, time: number): void {
    if ((this.timeOf(lineage) ?? -1) >= time) return;
    this.#bits |= bitOf(lineage);
    this.#times.set(lineage, time);
  }

  covers({ lineage, time }: Dot): boolean {
    return (this.timeOf(lineage) ?? 0) >= time;
  }
}
