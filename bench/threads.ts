/** Prints the items a second that worker threads handle together: threads.js OPERATION THREADS */
import { once } from 'node:events';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';

import { OPERATIONS } from './operations.js';

const RUN_MS = 1500;

if (isMainThread) {
  const [operation, threads] = process.argv.slice(2);
  const workers = Array.from(
    { length: Number(threads) },
    () => new Worker(new URL(import.meta.url), { workerData: operation }),
  );
  const replies = (): Promise<number[][]> =>
    Promise.all(workers.map((worker) => once(worker, 'message') as Promise<number[]>));
  await replies();
  for (const worker of workers) worker.postMessage('start');
  console.log((await replies()).reduce((total, [rate]) => total + rate, 0));
} else if (parentPort) {
  const { items = 1, prepare } = OPERATIONS[workerData as string];
  const work = prepare(256);
  const rateOver = (milliseconds: number): number => {
    const started = performance.now();
    let calls = 0;
    let consumed = 0;
    while (performance.now() - started < milliseconds) {
      for (let i = 0; i < 256; i++) consumed += work(calls++ & 0xfffff);
    }
    return Number.isFinite(consumed) ? (calls * items * 1000) / (performance.now() - started) : NaN;
  };
  parentPort.postMessage(rateOver(RUN_MS / 5));
  await once(parentPort, 'message');
  parentPort.postMessage(rateOver(RUN_MS));
}
