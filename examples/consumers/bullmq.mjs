// A gate's consumer for one BullMQ queue, and the way to add its jobs. See docs/guides/gate.md.
import { randomUUID } from 'node:crypto';
import { setTimeout } from 'node:timers/promises';

import { Queue, UnrecoverableError, WaitingError, Worker } from 'bullmq';

/** @import { ConnectionOptions, Job, JobsOptions } from 'bullmq' */
/** @import { Arrival, CausalityGate } from 'bloom-clock' */
/** @typedef {{ body: unknown, headers?: Record<string, string> }} Data */

/**
 * Call it inside `publish`, with `headers: send()`. Do not set `removeOnFail`: failed jobs are the dead letters.
 * @param {Queue} queue
 * @param {Required<Data>} data
 * @param {JobsOptions} [options]
 */
export async function addJob(queue, data, options = {}) {
  const { deduplication, jobId = deduplication && randomUUID() } = options;
  if (deduplication?.replace || deduplication?.keepLastIfActive)
    throw new Error(
      'With replace or keepLastIfActive a job may vanish, and its effects would wait in vain',
    );
  const { id = '' } = await queue.add(queue.name, data, { ...options, ...(jobId && { jobId }) });
  // `add` resolves even if it drops the job as a duplicate. It then gives the id of the earlier job, which
  // may be gone by now. With a `jobId` of the caller's, only the stored job shows which of the two it is.
  const stored = options.jobId === undefined ? undefined : await queue.getJob(id);
  const isOther = stored && stored.data.headers?.['bloom-clock'] !== data.headers['bloom-clock'];
  if ((jobId && id !== jobId) || isOther)
    throw new Error(`The job was dropped as a duplicate of ${id}`);
}

/**
 * Resolves once it has stopped, because `stop` aborted or the gate was closed. It rejects if it cannot go on.
 * @param {ConnectionOptions} connection
 * @param {{ queue: string, gate: CausalityGate, stop: AbortSignal, hold?: number }} options
 * @param {(job: Job<Data>, arrival: Arrival) => unknown} apply
 */
export async function consumeBull(connection, { queue, gate, stop, hold = 2000 }, apply) {
  const settings = new Queue(queue, { connection }).on('error', console.error);
  if (await settings.getGlobalConcurrency().finally(() => settings.close()))
    throw new Error(
      `Held jobs would use up the global concurrency of ${queue}. Remove it, and set the gate's`,
    );

  const ending = new AbortController();
  const signal = AbortSignal.any([stop, ending.signal]);
  let taken = 0;

  /** @type {(job: Job<Data>, token?: string) => Promise<void>} */
  async function handle(job, token) {
    const message = { id: job.id, headers: job.data?.headers ?? {} };
    taken++;
    const outcome = await gate.settle(message, (arrival) => apply(job, arrival), { signal });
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
      const next = worker.getNextJob(token, { block: false }).catch(console.error);
      const job = await Promise.race([next, setTimeout(5000, undefined, { ref: false })]);
      if (!job) break;
      const handling = worker.processJob(job, token, () => false).catch(console.error);
      extra.add(handling);
      void handling.then(() => extra.delete(handling));
      isMore = job.attemptsStarted > 1;
    }
  }
  // This waits for the held jobs, which the signal has just let go. While Redis is down it would never end,
  // so it gets five seconds after the last handler. The jobs then come back once their locks end.
  const pausing = Promise.all([worker.pause(), ...extra]).catch(console.error);
  while (taken > 0) await setTimeout(20);
  await Promise.race([pausing, setTimeout(5000, undefined, { ref: false })]);
  await worker.close(true);
  if (ending.signal.reason instanceof Error) throw ending.signal.reason;
}
