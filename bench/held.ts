/** Watches a gate that holds messages whose causes never come: held.js COUNT IDLE_MS */
import { setImmediate, setTimeout } from 'node:timers/promises';
import { monitorEventLoopDelay } from 'node:perf_hooks';

import { BloomClock, CausalityGate } from 'bloom-clock';

import { CHANNELS, flows } from './forks.js';
import { RECOMMENDED, storesOnRedis } from './gate.js';
import { heldBytes } from './workload.js';

export interface HeldRun {
  /** The share of one core that the process takes while nothing happens. */
  readonly cpu: number;
  /** The longest pause of the event loop in ms: while nothing happens, and then until all have been let go. */
  readonly idlePause: number;
  readonly releasePause: number;
  /** On the heap and in buffers, without the message itself. */
  readonly bytesPerMessage: number;
}

const [count, idleMs] = process.argv.slice(2).map(Number);
const SETTLE_MS = 3000;

async function longestPause(during: () => Promise<unknown>): Promise<number> {
  const delays = monitorEventLoopDelay({ resolution: 1 });
  delays.enable();
  await during();
  delays.disable();
  return delays.max / 1e6;
}

const flow = flows(RECOMMENDED.recent, 'publish');
const messages = Array.from({ length: count }, () => flow()[1]);
const [store] = await storesOnRedis(1, true);
// The guide's wait is longer. This one lets the run see every deadline pass, and asks the group more often.
const options = { channels: CHANNELS, store, wait: SETTLE_MS + 3 * idleMs };
const gate = new CausalityGate(new BloomClock(RECOMMENDED), options);

const before = heldBytes();
const handling: Promise<unknown>[] = [];
for (const message of messages)
  if (handling.push(gate.handle(message, () => {})) % 500 === 0) await setImmediate();
const handled = Promise.all(handling);
await setTimeout(SETTLE_MS - 1000);
const bytesPerMessage = (heldBytes() - before) / count;
await setTimeout(1000);

// The monitor of pauses takes more CPU than the gate, so the two are measured in turn.
const began = process.cpuUsage();
await setTimeout(idleMs);
const { user, system } = process.cpuUsage(began);
const idlePause = await longestPause(() => setTimeout(idleMs / 2));
if (gate.waiting !== messages.length) throw new Error('Some messages were let go too soon');
const releasePause = await longestPause(() => handled);

const cpu = (user + system) / 1000 / idleMs;
const run: HeldRun = { cpu, idlePause, releasePause, bytesPerMessage };
process.stdout.write(JSON.stringify(run), () => process.exit());
