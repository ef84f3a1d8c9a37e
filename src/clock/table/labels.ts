/**
 * How a table says that a message was published on a channel. The message has two entries, one step
 * apart: its **label**, and then its own. Their fingerprints differ by the channel's hash.
 */
import { kernels } from '../../backend/engine.js';
import type { Row, Shape, WritableRow } from '../../backend/rows.js';
import { COUNT, headOf, PRINTS, readTime, timesAt, wordsOf } from '../../backend/table-layout.js';
import { outOfRange } from '../../base/errors.js';
import { murmur3 } from '../filter/keys.js';
import { nextTime } from './author.js';

/** @param who What needs labels, for the message. */
export function checkRoomForLabels({ recent }: Shape, who: string): void {
  if (recent >= 2) return;
  throw outOfRange(
    `${who} needs a clock with a recent of 2 or more, since each message takes two entries of the table. Set recent, as in { recent: 64 }`,
  );
}

/** It is odd, so a label never has its message's own fingerprint. */
export function channelHash(channel: string, { seed }: Shape): number {
  return murmur3(channel, seed) | 1;
}

/** Adds the label for the tick that the node with this fingerprint makes next, at the same `wall`. */
export function addLabel(state: WritableRow, print: number, hash: number, wall: number): void {
  kernels.tickTable(state, (print ^ hash) >>> 0, nextTime(state, wall, 2));
}

/** Visits the own entry of each message in the table whose channel is among `channels`, by hash. */
export function forEachLabelled<Channel>(
  row: Row,
  channels: ReadonlyMap<number, Channel>,
  visit: (channel: Channel, print: number, time: number) => void,
): void {
  const words = wordsOf(row.region);
  const head = headOf(row);
  const prints = head + PRINTS;
  const times = timesAt(head, row.shape.recent);
  const count = words[head + COUNT] | 0;
  for (let own = 0; own < count; own++) {
    const stepBefore = (words[times + 2 * own] - 1) | 0;
    for (let label = 0; label < count; label++) {
      // The low words of the times rule out nearly every pair.
      if ((words[times + 2 * label] | 0) !== stepBefore) continue;
      const channel = channels.get(words[prints + own] ^ words[prints + label]);
      if (channel === undefined) continue;
      const time = readTime(words, times + 2 * own);
      if (readTime(words, times + 2 * label) === time - 1)
        visit(channel, words[prints + own], time);
    }
  }
}
