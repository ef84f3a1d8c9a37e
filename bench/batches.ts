/** Batches of UUIDs from a clock whose table is full, and what JSON does with the same ids. */
import { type BloomClock, type Stamp, StampList } from 'bloom-clock';

import { agedClocks, type Case, ids, pick, pickOther, VARIETY, type Work } from './workload.js';

export const BATCH_IDS = 10_000;

export function clocksWithFullTables(recent: number): BloomClock[] {
  return agedClocks(256, { recent }).slice(0, 2);
}

function onBatch(
  items: number,
  prepare: (events: string[], clock: BloomClock, peer: BloomClock) => Work,
): Case {
  return {
    items,
    prepare(_, recent) {
      const [clock, peer] = clocksWithFullTables(recent);
      return prepare(ids(BATCH_IDS), clock, peer);
    },
  };
}

/** Stamps from all through a list. */
const spreadOver = (list: StampList): Stamp[] =>
  Array.from({ length: VARIETY }, (_, i) => list.at((i * list.length) / VARIETY) as Stamp);

export const BATCH_CASES: Readonly<Record<string, Case>> = {
  'stamp and encode': onBatch(
    BATCH_IDS,
    (events, clock) => () => clock.tickMany(events).toBytes().length,
  ),
  'JSON.stringify': onBatch(BATCH_IDS, (events) => () => JSON.stringify(events).length),
  'decode and merge': onBatch(BATCH_IDS, (events, clock, peer) => {
    const bytes = clock.tickMany(events).toBytes();
    return () => (peer.mergeMany(StampList.from(bytes)), bytes.length);
  }),
  'JSON.parse': onBatch(BATCH_IDS, (events) => {
    const text = JSON.stringify(events);
    return () => (JSON.parse(text) as string[]).length;
  }),
  'compareAll of a batch': onBatch(1, (events, clock) => {
    const list = clock.tickMany(events);
    const stamps = spreadOver(list);
    return (i) => list.compareAll(pick(stamps, i))[i % BATCH_IDS];
  }),
  'compare within a batch': onBatch(1, (events, clock) => {
    const stamps = spreadOver(clock.tickMany(events));
    return (i) => pick(stamps, i).compare(pickOther(stamps, i)).length;
  }),
};
