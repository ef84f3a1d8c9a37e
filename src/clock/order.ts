/** How one stamp stands to another. `concurrent` is certain; `assess` says whether the others are. */
export type Order = 'before' | 'after' | 'equal' | 'concurrent';

/** The order that each code of `compareAll` and `assessAll` stands for. */
export const ORDERS: readonly Order[] = /* @__PURE__ */ Object.freeze([
  'equal',
  'before',
  'after',
  'concurrent',
]);
