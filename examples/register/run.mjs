// Replicates a register between processes over NATS JetStream, through every kind of trouble, and
// has an exact oracle check the run. Run: node examples/register/run.mjs
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

import { jetstreamManager } from '@nats-io/jetstream';

import { connectTo, startBroker, stopBroker, STREAM, SUBJECT } from './broker.mjs';
import { judge } from './oracle.mjs';
import { RECENT } from './register.mjs';

/** @typedef {import('node:child_process').ChildProcess} Replica */

const [LIVE, ROUNDS, WRITES_A_ROUND, KILL_ROUND, BROKER_ROUND] = [4, 20, 40, 2, 5];
const DEADLINE_MS = 150_000;

const folder = mkdtempSync(join(tmpdir(), 'bloom-register-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));
setTimeout(() => {
  throw new Error('The run did not finish in time');
}, DEADLINE_MS).unref();

let { server, port } = await startBroker(folder, -1);
const connection = await connectTo(port);
await (await jetstreamManager(connection)).streams.add({ name: STREAM, subjects: [SUBJECT] });
await connection.close();

/** @type {Map<string, Replica>} */
const replicas = new Map();

/**
 * @param {string} name
 * @param {number} life
 */
async function start(name, life) {
  const replica = fork(new URL('replica.mjs', import.meta.url), [
    folder,
    `${port}`,
    name,
    `${life}`,
  ]);
  replica.on('exit', (code) => {
    if (code) throw new Error(`${name} failed`);
  });
  await once(replica, 'message');
  replicas.set(name, replica);
}

/**
 * @param {Replica} replica
 * @param {string} command
 * @param {number} [count] for `write`
 * @returns {Promise<string[]>} the ids of its siblings afterwards; none if it was killed meanwhile
 */
function ask(replica, command, count) {
  return new Promise((resolve) => {
    const killed = () => resolve([]);
    replica.once('exit', killed).once('message', (siblings) => {
      replica.off('exit', killed);
      resolve(/** @type {string[]} */ (siblings));
    });
    replica.send([command, count]);
  });
}

/** @type {(command: string, count?: number) => Promise<string[][]>} */
const askAll = (command, count) =>
  Promise.all([...replicas.values()].map((replica) => ask(replica, command, count)));

/**
 * @param {string} name
 * @param {NodeJS.Signals} signal
 */
async function stop(name, signal) {
  const replica = /** @type {Replica} */ (replicas.get(name));
  replicas.delete(name);
  replica.kill(signal);
  await once(replica, 'exit');
}

const nameOf = (/** @type {number} */ index) => `replica${index}`;
await Promise.all(Array.from({ length: LIVE }, (_, index) => start(nameOf(index), 1)));
const started = performance.now();
for (let round = 0; round < ROUNDS; round++) {
  const writing = askAll('write', WRITES_A_ROUND);
  await sleep(50);
  if (round === KILL_ROUND) {
    console.log(`Killing ${nameOf(round + 2)}, and restoring it from its last snapshot`);
    await stop(nameOf(round + 2), 'SIGKILL');
    await start(nameOf(round + 2), 2);
  }
  if (round === BROKER_ROUND) {
    console.log('Restarting the broker');
    await stopBroker(server);
    ({ server } = await startBroker(folder, port));
  }
  await writing;
  // The oldest leaves. The newcomer writes before it has caught up, so its first writes are stale.
  await stop(nameOf(round), 'SIGTERM');
  await start(nameOf(round + LIVE), 1);
}
// One last write from everybody at once, which leaves siblings to resolve.
await askAll('catchUp');
await askAll('write', 1);
const before = await askAll('catchUp');
const seconds = (performance.now() - started) / 1000;

// In turn, so that the resolving writes are not themselves concurrent.
for (const replica of replicas.values()) {
  await ask(replica, 'resolve');
  await askAll('catchUp');
}
const after = await askAll('catchUp');
for (const name of [...replicas.keys()]) await stop(name, 'SIGTERM');
await stopBroker(server);

const found = judge(folder);
const converged = after.every((siblings) => siblings.length === 1 && siblings[0] === after[0][0]);
console.log(`
writes                   ${found.writes}, from ${found.nodes} node ids, with a table of ${RECENT}
messages a second        ${Math.round(found.deliveries / seconds)} (${found.deliveries} delivered: ${found.duplicates} duplicates, ${found.late} out of order)
bytes a stamp            ${Math.round(found.stampBytes)} (a vector clock as JSON: ${Math.round(found.vectorBytes)})
orders missed            ${found.missed} of ${found.orderedPairs}
concurrent writes lost   ${found.lost} of ${found.concurrentVerdicts} pairs judged
siblings kept needlessly ${found.needless} of ${found.orderedVerdicts} pairs judged
siblings at each replica ${before.map(({ length }) => length).join(', ')}; once resolved: ${after.map(({ length }) => length).join(', ')}`);

const failures = Object.entries({
  'an order was missed': found.missed > 0,
  'a concurrent write was lost': found.lost > 0,
  'no write replaced another': found.needless === found.orderedVerdicts,
  'the table was not outgrown': found.nodes < 3 * RECENT,
  'the replicas did not converge': !converged,
  'the run lacked concurrency, duplicates or reordering':
    !found.concurrentVerdicts || !found.duplicates || !found.late,
}).filter(([, failed]) => failed);
for (const [failure] of failures) console.error(`FAILED: ${failure}`);
process.exitCode = failures.length > 0 ? 1 : 0;
