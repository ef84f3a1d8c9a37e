// Puts two sites of the store through every kind of trouble, and has an oracle check each write.
// Run: node examples/store/trial/run.mjs
import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

import { Versioned } from 'bloom-clock/records';

import { replicate, row } from '../bucket.mjs';
import { Client, KEYS } from './client.mjs';
import { judgeStamps, judgeWrites, RECENT } from './oracle.mjs';
import { Site } from './site.mjs';

const [CLIENTS, PHASE_MS, DEADLINE_MS] = [8, 1000, 180_000];

const folder = mkdtempSync(join(tmpdir(), 'bloom-store-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));
setTimeout(() => {
  throw new Error('The trial did not finish in time');
}, DEADLINE_MS).unref();
process.env.STORE_SECRET = randomBytes(24).toString('base64');

const sites = ['east', 'west'].map((name) => new Site(folder, name));
const west = sites[1];
const urls = () => sites.flatMap(({ servers }) => [...servers.values()].map(({ url }) => url));

/** @returns {Promise<() => Promise<unknown>>} what cuts the sites apart again */
async function link() {
  const [a, b] = await Promise.all(sites.map((site) => site.bucket()));
  const cut = new AbortController();
  const fail = (/** @type {string} */ key, /** @type {unknown} */ cause) => {
    throw new Error(`${key} was not copied`, { cause });
  };
  const done = Promise.all([replicate(a, b, cut.signal, fail), replicate(b, a, cut.signal, fail)]);
  return () => (cut.abort(), done);
}

/** @param {Site} site */
async function recordsOf(site) {
  const bucket = await site.bucket();
  return Promise.all(KEYS.map(async (key) => Versioned.from(await row(bucket, key).load())));
}

/** Waits until the sites hold the same records, and gives those. */
async function converged() {
  for (; ; await sleep(100)) {
    const [a, b] = await Promise.all(sites.map(recordsOf));
    if (JSON.stringify(a) === JSON.stringify(b)) return a;
  }
}

/** @type {import('./oracle.mjs').Write[]} */
const writes = [];
const clients = Array.from({ length: CLIENTS }, () => new Client(writes));

/**
 * Has the clients work through `trouble`, and for a while on either side of it.
 * @param {string} name
 * @param {() => Promise<unknown>} [trouble]
 */
async function phase(name, trouble) {
  console.log(name);
  const end = new AbortController();
  const working = Promise.all(clients.map((client) => client.run(urls, end.signal)));
  await sleep(PHASE_MS / 2);
  await trouble?.();
  await sleep(PHASE_MS / 2);
  end.abort();
  await working;
}

for (const site of sites) {
  await site.startBroker();
  await site.bucket();
  await Promise.all(['0', '1'].map((name) => site.startServer(name)));
}
let cut = await link();
await phase('Two sites, with two servers each');
await cut();
await phase('Cutting the sites apart; restarting a broker, and backing its data up', async () => {
  await west.stopBroker();
  west.backUp();
  await west.startBroker();
});
cut = await link();
await phase(
  'Joining them; killing servers, and restoring their clocks from snapshots',
  async () => {
    for (const site of sites) {
      await site.killServer('0');
      await site.startServer('0');
    }
  },
);
await phase('Replacing servers, one after another', async () => {
  for (let i = 2; i < 8; i++) {
    await Promise.all(sites.map((site) => site.startServer(`${i}`)));
    await Promise.all(sites.map((site) => site.killServer(`${i - 1}`)));
  }
});

// A backup cannot bring back what only the lost disk had, so the other site gets that first. The
// servers stop too, since the bucket's revisions go back, and compare-and-set relies on them.
const before = await converged();
await cut();
const names = await west.killServers();
await west.stopBroker();
west.restoreBackup();
await west.startBroker();
const wentBack = (await recordsOf(west)).filter(
  (old, i) => !old.includes(before[i].context),
).length;
await Promise.all(names.map((name) => west.startServer(name)));
await phase(
  `Restoring a site from its backup, which takes ${wentBack} records back; writing on it alone`,
);
cut = await link();
await phase('Joining the sites again');

const values = (await converged()).flatMap((record) => /** @type {number[]} */ (record.values));
const kept = judgeWrites(writes, values);
const unanswered = writes.length - kept.acknowledged;
for (const key of KEYS)
  await clients[0].write(urls()[0], key, await clients[0].request(urls()[0], key));
const resolved = await converged();
await cut();
for (const site of sites) {
  await site.killServers();
  await site.stopBroker();
}

const stamps = judgeStamps(folder);
console.log(`
writes acknowledged    ${kept.acknowledged}, to ${KEYS.length} keys; ${unanswered} more got no answer
writes lost            ${kept.lost}
values at the end      ${values.length}, of which ${kept.needless} needless; once resolved: ${resolved.flatMap((record) => record.values).length}
server clocks          ${stamps.nodes} node ids, with a table of ${RECENT}
orders missed          ${stamps.missed} of ${stamps.ordered}
certain and wrong      ${stamps.wrong} of ${stamps.concurrent}`);

const failures = Object.entries({
  'an acknowledged write was lost': kept.lost > 0,
  'a write that read all siblings left one': resolved.some((record) => record.values.length !== 1),
  'writes did not replace each other': kept.needless > KEYS.length,
  'an order was missed': stamps.missed > 0,
  'a wrong order was certain': stamps.wrong > 0,
  'the table was not outgrown': stamps.nodes < 2 * RECENT,
  'the trial lacked conflicts, a restored clock or a step back':
    values.length <= KEYS.length || stamps.restored === 0 || wentBack === 0,
}).filter(([, failed]) => failed);
for (const [failure] of failures) console.error(`FAILED: ${failure}`);
process.exitCode = failures.length > 0 ? 1 : 0;
