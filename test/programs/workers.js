// Stamps in worker threads, and terminates others while they load the library or use it.
import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';

const { backend, BloomClock } = await import('bloom-clock');

function work() {
  const [from, to] = ['from', 'to'].map((nodeId) => new BloomClock({ nodeId, now: () => 0 }));
  for (let i = 0; i < 5000; i++) to.merge(from.tick().toBytes());
  return `${backend.name} ${to.tickMany(100).at(-1)}`;
}

if (isMainThread) {
  const start = (endless) => new Worker(new URL(import.meta.url), { workerData: endless });
  const reply = async (worker) => (await once(worker, 'message'))[0];
  for (let delay = 0; delay < 60; delay += 5) {
    const worker = start(true);
    await (delay % 20 === 0 ? reply(worker) : setTimeout(delay));
    await worker.terminate();
  }
  console.log(
    JSON.stringify([...(await Promise.all([start(false), start(false)].map(reply))), work()]),
  );
} else {
  do parentPort.postMessage(work());
  while (workerData);
}
