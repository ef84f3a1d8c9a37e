/** Watches memory while forks send and a monitor observes: monitor-memory.js MESSAGES */
import { BloomClock, CausalityMonitor, type Status } from 'bloom-clock';

import { FLOW_MESSAGES, flows } from './forks.js';
import { GUIDE } from './workload.js';

export interface MonitorRun {
  /** Resident megabytes after each fifth of the loop. */
  readonly residentMb: readonly number[];
  /** What the monitor holds at the end, on the heap and in buffers, for each message that it remembers. */
  readonly bytesPerMessage: number;
  readonly headerCharacters: number;
  readonly counts: Readonly<Record<Status, number>>;
}

const REMEMBER = 65_536;
const fifth = Math.ceil(Math.max(Number(process.argv[2]), 2 * REMEMBER) / 5 / FLOW_MESSAGES);
const flow = flows(64);

function heldBytes(): number {
  // Buffers are swept after a collection, and the next one waits for that.
  gc?.();
  gc?.();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

const before = heldBytes();
const clock = new BloomClock({ ...GUIDE, recent: 64 });
const monitor = new CausalityMonitor<number>(clock, { remember: REMEMBER });
const residentMb = Array.from({ length: 5 }, () => {
  for (let i = 0; i < fifth; i++) for (const headers of flow()) monitor.observe(headers, i);
  return process.memoryUsage.rss() / 1e6;
});
// A repeat makes the monitor index every message by its hash, which is the most that it holds.
const [last] = flow();
for (const headers of [last, last]) monitor.observe(headers, 0);
const run: MonitorRun = {
  residentMb,
  bytesPerMessage: (heldBytes() - before) / REMEMBER,
  headerCharacters:
    flow().reduce((sum, each) => sum + each['bloom-clock'].length, 0) / FLOW_MESSAGES,
  counts: monitor.counts,
};
console.log(JSON.stringify(run));
