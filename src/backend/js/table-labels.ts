/** Finds the published messages in a table. */
import type { Row } from '../rows.js';
import { COUNT, headOf, PRINTS, readTime, timesAt, wordsOf } from '../table-layout.js';
import { keyHashes, picks } from '../workspace.js';

export function findLabelled(row: Row, channels: number): number {
  const words = wordsOf(row.region);
  const head = headOf(row);
  const prints = head + PRINTS;
  const times = timesAt(head, row.shape.recent);
  const count = words[head + COUNT] | 0;
  let found = 0;
  for (let own = 0; own < count; own++) {
    const stepBefore = (words[times + 2 * own] - 1) | 0;
    for (let label = 0; label < count; label++) {
      // The low words of the times rule out nearly every pair.
      if ((words[times + 2 * label] | 0) !== stepBefore) continue;
      const hash = words[prints + own] ^ words[prints + label];
      let channel = 0;
      while (channel < channels && (keyHashes[channel] | 0) !== hash) channel++;
      if (channel === channels) continue;
      if (readTime(words, times + 2 * label) !== readTime(words, times + 2 * own) - 1) continue;
      picks[2 * found] = own;
      picks[2 * found++ + 1] = channel;
    }
  }
  return found;
}
