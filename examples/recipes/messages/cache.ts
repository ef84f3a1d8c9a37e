// Drops a stale update. A true order is never missed, so this is exact however old the updates are.
// If the cache evicts a key, keep its stamp for as long as an update may be on its way.
import { Stamp } from 'bloom-clock';
import type { Update } from './prices.js';

export const cache = new Map<string, Update>();

export function apply(update: Update): void {
  const held = cache.get(update.item);
  const order = held && Stamp.from(update.stamp).compare(held.stamp);
  if (order === 'concurrent')
    throw new Error(`A write to ${update.item} did not merge its row's stamp`);
  if (order === undefined || order === 'after') cache.set(update.item, update);
}
