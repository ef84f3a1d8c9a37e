// Runs the pipeline on a broker of its own, with wrong wall clocks and a service that is killed.
//
//   shop -> orders -> ledger -> charges -> mail -> receipts
//                  -> stock  -> reservations
//
// The auditor reads all four streams.
import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

import { jetstreamManager } from '@nats-io/jetstream';

import { connectTo, startBroker, stopBroker } from '../store/trial/broker.mjs';

/** @typedef {import('node:child_process').ChildProcessByStdio<null, import('node:stream').Readable, null>} Child */

/** Each stream, causes first, with its readers. A service is named for the stream that it writes. */
const READERS = {
  orders: ['charges', 'reservations', 'auditor'],
  charges: ['receipts', 'auditor'],
  reservations: ['auditor'],
  receipts: ['auditor'],
};

/**
 * @param {import('@nats-io/jetstream').JetStreamManager} manager
 * @returns {Promise<boolean>} whether every reader has acknowledged every message
 */
async function isDrained(manager) {
  for (const [stream, names] of Object.entries(READERS)) {
    const readers = await manager.consumers.list(stream).next();
    if (readers.length < names.length) return false;
    if (readers.some((each) => each.num_pending + each.num_ack_pending > 0)) return false;
  }
  return true;
}

/**
 * @param {number} orders
 * @returns {AsyncGenerator<import('./auditor.mjs').Report>} each delivery, in the auditor's order
 */
export async function* runPipeline(orders) {
  const folder = mkdtempSync(join(tmpdir(), 'bloom-clock-pipeline-'));
  const { server, port } = await startBroker(folder, -1);
  const connection = await connectTo(port);
  const shared = { ...process.env, BROKER_PORT: `${port}`, CLOCK_SECRET: randomUUID() };
  /** @type {Child[]} */
  const children = [];
  /** @type {(skewMs: number, script: string, ...args: string[]) => Child} */
  const start = (skewMs, script, ...args) => {
    const file = fileURLToPath(new URL(script, import.meta.url));
    const env = { ...shared, SKEW_MS: `${skewMs}` };
    const child = spawn(process.execPath, [file, ...args], {
      env,
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    children.push(child);
    return child;
  };

  try {
    const manager = await jetstreamManager(connection);
    for (const name of Object.keys(READERS)) await manager.streams.add({ name, subjects: [name] });
    const auditor = start(0, 'auditor.mjs', ...Object.keys(READERS));
    const ledger = start(-5000, 'service.mjs', 'orders', 'charges');
    start(3000, 'service.mjs', 'orders', 'reservations');
    start(250, 'service.mjs', 'charges', 'receipts');

    const finished = (async () => {
      try {
        await once(start(0, 'shop.mjs', `${orders}`), 'exit');
        do {
          await setTimeout(100);
          if (children.some((child) => child.exitCode))
            throw new Error('A process of the pipeline failed');
        } while (!(await isDrained(manager)));
      } finally {
        auditor.kill();
      }
    })();
    // A failure is thrown below, once the auditor's lines are read.
    finished.catch(() => {});

    for await (const line of createInterface(auditor.stdout)) {
      const report = /** @type {import('./auditor.mjs').Report} */ (JSON.parse(line));
      if (report.stream === 'charges' && report.order > orders / 4 && !ledger.killed) {
        ledger.kill('SIGKILL');
        start(-5000, 'service.mjs', 'orders', 'charges');
      }
      yield report;
    }
    await finished;
  } finally {
    for (const child of children) child.kill();
    await connection.close();
    await stopBroker(server);
    rmSync(folder, { recursive: true });
  }
}
