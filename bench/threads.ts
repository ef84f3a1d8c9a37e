/** Prints the items a second of one worker thread alone, and of two at once: threads.js ROUNDS NAME N RECENT */
import { once } from 'node:events';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';

import { CASES } from './cases.js';
import type { Case } from './workload.js';

const TURN_MS = 100;

async function turn(workers: readonly Worker[]): Promise<number> {
  for (const worker of workers) worker.postMessage('turn');
  const rates = await Promise.all(
    workers.map((worker) => once(worker, 'message') as Promise<number[]>),
  );
  return rates.reduce((total, [rate]) => total + rate, 0);
}

if (isMainThread) {
  const [rounds, work] = [Number(process.argv[2]), process.argv.slice(3)];
  const workers = [0, 1].map(() => new Worker(new URL(import.meta.url), { workerData: work }));
  for (let warmUp = 0; warmUp < 3; warmUp++) await turn(workers);
  // These are means rather than best turns, because two cores are seldom both undisturbed at once.
  const rates = { one: 0, two: 0 };
  for (let round = 0; round < rounds; round++) {
    rates.one += (await turn([workers[round % 2]])) / rounds;
    rates.two += (await turn(workers)) / rounds;
  }
  console.log(JSON.stringify(rates));
  await Promise.all(workers.map((worker) => worker.terminate()));
} else {
  const [name, n, recent] = workerData as string[];
  const { items = 1, prepare } = CASES[name] as Case;
  const work = prepare(Number(n), Number(recent));
  parentPort?.on('message', () => {
    const started = performance.now();
    let calls = 0;
    let consumed = 0;
    while (performance.now() - started < TURN_MS) {
      for (let i = 0; i < 64; i++) consumed += work(calls++ & 0xfffff);
    }
    const rate = (calls * items * 1000) / (performance.now() - started);
    parentPort?.postMessage(Number.isFinite(consumed) ? rate : NaN);
  });
}
