/** Watches memory through one synchronous loop: memory.js EVENTS stamps|hops|keys RECENT KEEP_EVERY */
import type { Stamp } from 'bloom-clock';
import { RecordClock } from 'bloom-clock/records';

import { LARGE_OPERATIONS } from './operations.js';
import { agedClocks, heldBytes } from './workload.js';

export interface MemoryRun {
  readonly events: number;
  readonly work: string;
  readonly recent: number;
  readonly kept: number;
  /** Resident megabytes after each fifth of the loop. */
  readonly residentMb: readonly number[];
  /** The bytes still held at the end, for each stamp kept. */
  readonly bytesPerKept: number | null;
}

const work = process.argv[3];
const [events, , recent, keepEvery] = process.argv.slice(2).map(Number);
const [from, to] = agedClocks(256, { recent });
const hop = work === 'hops' ? LARGE_OPERATIONS.hop.prepare(recent + 8, recent) : undefined;

const records = new RecordClock();

const before = heldBytes();
const kept: Stamp[] = [];
const residentMb: number[] = [];
for (let i = 1; i <= events; i++) {
  if (hop) {
    hop(i);
  } else if (work === 'keys') {
    records.write(i, records.write(i).context);
  } else {
    const stamp = from.tick();
    to.merge(i & 1 ? stamp : stamp.toBytes());
    if (keepEvery > 0 && i % keepEvery === 0) kept.push(stamp);
  }
  if (i % (events / 5) === 0) residentMb.push(process.memoryUsage.rss() / 1e6);
}
const held = heldBytes() - before;
const run: MemoryRun = {
  events,
  work,
  recent,
  kept: kept.length,
  residentMb,
  bytesPerKept: kept.length > 0 ? held / kept.length : null,
};
console.log(JSON.stringify(run));
