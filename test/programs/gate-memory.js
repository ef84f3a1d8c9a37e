// Gives two replicas a long stream of flows of three, of which one in 20 loses its first message. Prints
// the live memory after each fifth. It needs --expose-gc, and takes the number of messages.
import { BloomClock, CausalityGate, memoryStore } from 'bloom-clock';

const FLOWS_AT_ONCE = 1000;
const channels = ['orders', 'charges', 'receipts'];
const clock = new BloomClock({ recent: 64 });
const shared = memoryStore();
// The second replica takes the path of a store that is not in memory.
const gates = [shared, { add: shared.add, find: shared.find }].map(
  (store) => new CausalityGate(clock, { channels, store, wait: 1 }),
);
const ignore = () => undefined;

function* someMessages() {
  for (let flow = 0; flow < FLOWS_AT_ONCE; flow++) {
    const request = clock.fork();
    const messages = channels.map((channel) => request.publish(channel, (send) => send()));
    if (flow % 20 === 0) messages.shift();
    for (const message of messages.reverse()) yield gates[flow % 2].handle(message, ignore);
  }
}

const [total, liveMb] = [Number(process.argv[2]), []];
for (let handled = 0; handled < total;) {
  handled += (await Promise.all(someMessages())).length;
  if (handled < (total * (liveMb.length + 1)) / 5) continue;
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  liveMb.push(Math.round((heapUsed + arrayBuffers) / 1e6));
}
const sum = (read) => read(gates[0]) + read(gates[1]);
const [early, waiting] = [sum((gate) => gate.counts.early), sum((gate) => gate.waiting)];
console.log(JSON.stringify({ liveMb, early, waiting }));
