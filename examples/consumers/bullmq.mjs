// A gate's consumer for one BullMQ queue, and the way to add its jobs. docs/guides/gate.md explains its steps.
import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { setTimeout } from 'node:timers/promises';

import { UnrecoverableError, WaitingError, Worker } from 'bullmq';

/** @import { ConnectionOptions, Job, JobsOptions, Queue } from 'bullmq' */
/** @import { Arrival, CausalityGate } from 'bloom-clock' */
/** @typedef {{ body: unknown, headers?: Record<string, string> }} Data */

/**
 * Call it inside `publish`, with `headers: send()`. Do not set `removeOnFail`: failed jobs are the dead letters.
 * @param {Queue} queue
 * @param {Required<Data>} data
 * @param {JobsOptions} [options]
 */
export async function addJob(queue, data, options = {}) {
  const { id = '' } = await queue.add(queue.name, data, options);
  if (options.jobId === undefined && options.deduplication === undefined) return;
  // `add` resolves even if it drops the job as a duplicate. Its effects would then wait in vain.
  const stored = await queue.getJob(id);
  if (stored && stored.data.headers?.['bloom-clock'] !== data.headers['bloom-clock'])
    throw new Error(`The job was dropped as a duplicate of ${id}`);
}

/**
 * Resolves once it has stopped, because `stop` aborted or the gate was closed. It rejects if it cannot go on.
 * @param {ConnectionOptions} connection
 * @param {{ queue: string, gate: CausalityGate, stop: AbortSignal, hold?: number }} options
 * @param {(job: Job<Data>, arrival: Arrival) => unknown} apply
 */
export async function consumeBull(connection, { queue, gate, stop, hold = 2000 }, apply) {
  const ending = new AbortController();
  const signal = AbortSignal.any([stop, ending.signal]);
  setMaxListeners(0, signal);
  let taken = 0;

  /** @type {(job: Job<Data>, token?: string) => Promise<void>} */
  async function handle(job, token) {
    const message = { id: job.id, headers: job.data?.headers ?? {} };
    taken++;
    const outcome = await settle(gate, message, (arrival) => apply(job, arrival), signal);
    taken--;
    // Any other error would use the job's `attempts`, which send it to the back of the queue.
    if (outcome === 'dead-letter') throw new UnrecoverableError('Its last attempt has failed');
    if (outcome === 'acknowledge') return;
    // To return would complete the job. If it cannot be moved, it comes back once its lock ends.
    ending.abort('left');
    await job.moveToWait(token).catch(console.error);
    throw new WaitingError();
  }

  const worker = new Worker(queue, handle, {
    connection,
    concurrency: hold,
    autorun: false,
    // Each crash stalls every held job, and by default the second crash fails them all.
    maxStalledCount: 1_000_000,
    // A killed replica's jobs come back after these two, so keep them far below the gate's `wait`.
    lockDuration: 10_000,
    stalledInterval: 5000,
  }).on('error', console.error);
  worker.run().catch((error) => ending.abort(error));

  /** @type {Set<Promise<unknown>>} */
  const extra = new Set();
  while (await setTimeout(1000, true, { signal }).catch(() => false)) {
    // The jobs of a replica that has left may be the causes of all that fills this one.
    for (let isMore = taken >= hold; isMore && !signal.aborted;) {
      const token = randomUUID();
      const job = await worker.getNextJob(token, { block: false }).catch(console.error);
      if (!job) break;
      const handling = worker.processJob(job, token, () => false).catch(console.error);
      extra.add(handling);
      void handling.then(() => extra.delete(handling));
      isMore = job.attemptsStarted > 1;
    }
  }
  // Both wait for held jobs, which the signal has just let go.
  await Promise.all([worker.pause(), ...extra]);
  await worker.close();
  if (ending.signal.reason instanceof Error) throw ending.signal.reason;
}

/** The pauses between attempts, in ms. They add up to far less than the gate's `wait`. */
const PAUSES = [200, 1000, 3000, 8000];

/**
 * Handles one message, and says what its broker must do with it.
 * @param {CausalityGate} gate
 * @param {object} message
 * @param {(arrival: Arrival) => unknown} handler
 * @param {AbortSignal} signal
 * @returns {Promise<'acknowledge' | 'dead-letter' | 'leave'>}
 */
async function settle(gate, message, handler, signal) {
  for (let attempt = 0; ; attempt++) {
    try {
      await gate.handle(message, handler, { signal });
      return 'acknowledge';
    } catch (error) {
      const { name, code } = Object(error);
      if (signal.aborted || (name === 'BloomClockError' && code === 'CLOSED')) return 'leave';
      console.error(error);
    }
    // If the store is down, the skip fails, and the attempts go on.
    const isLast = attempt >= PAUSES.length;
    if (isLast && (await gate.skip(message).then(() => true, console.error))) return 'dead-letter';
    await setTimeout(PAUSES[attempt] ?? 8000, undefined, { signal }).catch(() => {});
  }
}
