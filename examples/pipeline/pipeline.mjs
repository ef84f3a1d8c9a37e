// Runs the pipeline on servers of its own, with wrong wall clocks, and with processes that are killed.
//
//   shop -> orders -> ledger -> charges -> mail -> receipts
//                  -> stock  -> reservations
//
// Each group has three replicas, and reads all but the charges. So a receipt's parent id would not lead
// it to the order. The auditor is one process, and reads all four streams.
import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';

import { startBroker, stopBroker } from '../store/trial/broker.mjs';
import { BROKERS } from './brokers.mjs';
import { linesOf } from './journal.mjs';
import { freePort, startRabbit, startRedis } from './servers.mjs';

/** @import { Line } from './journal.mjs' */

/**
 * @typedef {object} Run
 * @property {keyof BROKERS} broker
 * @property {number} orders
 * @property {Record<string, number>} groups the `wait` of each
 * @property {string} [replayed] a group that starts only when the others have finished
 * @property {number} [poisonedOrder] one that the groups send to their dead letters
 */

export const PROJECTED = ['orders', 'reservations', 'receipts'];
/** Each stream, with the services that read it. A service is named for the stream that it writes. */
const SERVICES = {
  orders: ['charges', 'reservations'],
  charges: ['receipts'],
  reservations: [],
  receipts: [],
};
const PATIENCE_MS = 200_000;

/** @type {(stream: string, groups: string[]) => string[]} */
const readersOf = (stream, groups) => [
  ...SERVICES[/** @type {keyof SERVICES} */ (stream)],
  'auditor',
  ...(PROJECTED.includes(stream) ? groups : []),
];

/** @type {(lines: Line[], orders: number, groups: string[]) => boolean} */
function isDrained(lines, orders, groups) {
  const ended = new Set(
    lines.flatMap(({ event, by, body }) => (/committed|dead/.test(event) ? by + body.id : [])),
  );
  const published = lines.filter(({ event }) => event === 'published').map(({ body }) => body);
  return (
    new Set(published.map(({ stream, order }) => stream + order)).size === 4 * orders &&
    published.every(({ id, stream }) => readersOf(stream, groups).every((by) => ended.has(by + id)))
  );
}

/** @type {(name: string, folder: string) => Promise<{ port: number, stop: () => Promise<void> }>} */
async function startNamed(name, folder) {
  if (name === 'rabbitmq') return startRabbit(folder);
  const { server, port } = await startBroker(folder, -1);
  return { port, stop: () => stopBroker(server) };
}

/**
 * @param {Run} run
 * @returns {Promise<Line[]>} the journal, once every reader has finished with every message
 */
export async function runPipeline({ broker, orders, groups, replayed, poisonedOrder }) {
  const folder = mkdtempSync(join(tmpdir(), 'bloom-clock-pipeline-'));
  const journal = join(folder, 'journal');
  writeFileSync(journal, '');
  const { port, stop } = await startNamed(broker, folder);
  const redisPort = await freePort();
  let stopRedis = await startRedis(folder, redisPort);
  const shared = {
    ...process.env,
    BROKER: broker,
    BROKER_PORT: `${port}`,
    REDIS_PORT: `${redisPort}`,
    CLOCK_SECRET: randomUUID(),
    JOURNAL: journal,
    POISONED_ORDER: `${poisonedOrder}`,
  };

  /** @type {import('node:child_process').ChildProcess[]} */
  const children = [];
  /** @type {string | undefined} */
  let failure;
  /** @type {(skewMs: number, script: string, ...args: string[]) => () => void} Gives what restarts it. */
  function start(skewMs, script, ...args) {
    const env = { ...shared, SKEW_MS: `${skewMs}` };
    const file = join(import.meta.dirname, script);
    const child = spawn(process.execPath, [file, ...args], {
      env,
      stdio: ['ignore', 'ignore', 'pipe'],
    });
    let errors = '';
    child.stderr.on('data', (text) => (errors = errors.slice(-2000) + text));
    child.on('close', (code) => code && (failure ??= `${script} failed:\n${errors}`));
    children.push(child);
    return () => void (child.kill('SIGKILL'), start(skewMs, script, ...args));
  }
  const startGroup = (/** @type {string} */ group) =>
    [0, 2000, -2000].map((skew) =>
      start(skew, 'replica.mjs', group, `${groups[group]}`, ...PROJECTED),
    );

  /** @param {(lines: Line[]) => boolean} isReached */
  async function until(isReached) {
    for (const end = Date.now() + PATIENCE_MS; !isReached(linesOf(journal)); await setTimeout(100))
      if (failure || Date.now() > end) throw new Error(failure ?? 'The pipeline did not finish');
  }
  const untilPlaced = (/** @type {number} */ share) =>
    until((lines) =>
      lines.some(({ body }) => body.stream === 'receipts' && body.order > share * orders),
    );

  try {
    const names = Object.keys(groups);
    const setup = await BROKERS[broker](port);
    for (const stream of Object.keys(SERVICES))
      await setup.declare(stream, readersOf(stream, names));
    await setup.close();

    const live = names.filter((name) => name !== replayed);
    const replicas = live.map(startGroup);
    const restartLedger = start(-5000, 'service.mjs', 'orders', 'charges');
    start(3000, 'service.mjs', 'orders', 'reservations');
    start(250, 'service.mjs', 'charges', 'receipts');
    start(0, 'auditor.mjs', ...Object.keys(SERVICES));
    start(0, 'shop.mjs', `${orders}`);

    await untilPlaced(0.2);
    restartLedger();
    await until((lines) => live.every((name) => lines.some(({ by }) => by === name)));
    for (const [restart] of replicas) restart();
    await untilPlaced(0.6);
    await stopRedis();
    await setTimeout(1500);
    stopRedis = await startRedis(folder, redisPort);

    await until((lines) => isDrained(lines, orders, live));
    if (replayed) startGroup(replayed);
    await until((lines) => isDrained(lines, orders, names));
    return linesOf(journal);
  } finally {
    for (const child of children) child.kill('SIGKILL');
    await Promise.all([stop(), stopRedis()]);
    rmSync(folder, { recursive: true, maxRetries: 5 });
  }
}
