/**
 * How a table says that a message was published on a channel. The message has two entries, one step
 * apart: its **label**, and then its own. Their fingerprints differ by the channel's hash.
 */
import { kernels } from '../../backend/engine.js';
import { MAX_HASHES, type Row, type Shape, type WritableRow } from '../../backend/rows.js';
import {
  COUNT,
  headOf,
  horizonOf,
  PRINTS,
  rankOf,
  readTime,
  timesAt,
  wordsOf,
} from '../../backend/table-layout.js';
import { holdPicks, keyHashes } from '../../backend/workspace.js';
import { outOfRange } from '../../base/errors.js';
import { murmur3 } from '../filter/keys.js';
import type { Entry } from './queries.js';

/** @param who What needs labels, for the message. */
export function checkRoomForLabels({ recent }: Shape, who: string): void {
  if (recent >= 2) return;
  throw outOfRange(
    `${who} needs a clock with a recent of 2 or more, since each message takes two entries of the table. Leave recent out`,
  );
}

/** A process publishes on a few channels again and again, and finding a hash is quicker than making it. */
const known = { seed: 0, hashes: /* @__PURE__ */ new Map<string, number>() };
const MOST_KNOWN = 256;

/** It is odd, so a label never has its message's own fingerprint. */
export function channelHash(channel: string, { seed }: Shape): number {
  if (known.seed !== seed || known.hashes.size === MOST_KNOWN) known.hashes.clear();
  known.seed = seed;
  let hash = known.hashes.get(channel);
  if (hash === undefined) known.hashes.set(channel, (hash = murmur3(channel, seed) | 1));
  return hash;
}

/** Adds the label for the tick that the node with this fingerprint makes next. */
export function addLabel(state: WritableRow, print: number, hash: number, time: number): void {
  kernels.tickTable(state, (print ^ hash) >>> 0, time);
}

/** A published message. `print` is the fingerprint of its own entry, and `hash` is its channel's. */
export interface Labelled extends Entry {
  readonly hash: number;
}

export function entriesOfMessage({ hash, print, time }: Labelled): Entry[] {
  return [
    { print: (print ^ hash) >>> 0, time: time - 1 },
    { print: print >>> 0, time },
  ];
}

/** Whether the table has the message, and has not dropped its label. */
export function listsMessage(row: Row, { print, time }: Labelled): boolean {
  const words = wordsOf(row.region);
  const head = headOf(row);
  const index = rankOf(words, head, print >>> 0);
  if (index === words[head + COUNT] || words[head + PRINTS + index] !== print >>> 0) return false;
  const listedAt = readTime(words, timesAt(head, row.shape.recent) + 2 * index);
  return listedAt === time && time - 1 > horizonOf(row);
}

/**
 * Visits the own entry of each message in the table whose channel has one of these hashes. `visit` is
 * given the index of that hash, and must not call a kernel.
 */
export function forEachLabelled(
  row: Row,
  hashes: readonly number[],
  visit: (channel: number, print: number, time: number) => void,
): void {
  const words = wordsOf(row.region);
  const head = headOf(row);
  const times = timesAt(head, row.shape.recent);
  for (let first = 0; first < hashes.length; first += MAX_HASHES) {
    const channels = Math.min(MAX_HASHES, hashes.length - first);
    for (let i = 0; i < channels; i++) keyHashes[i] = hashes[first + i];
    const found = kernels.findLabelled(row, channels);
    const picks = holdPicks();
    for (let i = 0; i < found; i++) {
      const own = picks[2 * i];
      visit(first + picks[2 * i + 1], words[head + PRINTS + own], readTime(words, times + 2 * own));
    }
  }
}

export function messagesIn(row: Row, hash: number): Labelled[] {
  const messages: Labelled[] = [];
  forEachLabelled(row, [hash], (_, print, time) => messages.push({ hash, print, time }));
  return messages;
}
