// One synchronous loop, so nothing that waits for the event loop can free memory.
import { BloomClock } from 'bloom-clock';

const [from, to] = [new BloomClock(), new BloomClock({ history: 100 })];
const kept = [];
const resident = [];
for (let i = 1; i <= 3_000_000; i++) {
  const stamp = from.tick();
  to.merge(i % 8 ? stamp : stamp.toBytes());
  if (i % 10_000 === 0) kept.push([stamp, String(stamp)]);
  if (i % 1_000_000 === 0) resident.push(process.memoryUsage.rss());
}
globalThis.gc();
globalThis.gc();
const held = process.memoryUsage().arrayBuffers;
const intact = kept.filter(([stamp, text]) => String(stamp) === text).length;
console.log(JSON.stringify({ growth: resident[2] - resident[0], held, intact }));
