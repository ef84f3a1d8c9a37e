/** How one stamp stands to another. `concurrent` is certain; `assess` says whether the others are. */
export type Order = 'before' | 'after' | 'equal' | 'concurrent';

/** Indexed by the kernels' order bits, which are also the codes that `compareAll` gives. */
export const ORDERS: readonly Order[] = ['equal', 'before', 'after', 'concurrent'];
