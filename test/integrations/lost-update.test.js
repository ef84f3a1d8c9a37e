// The logs guide's main example: real pino services with skewed clocks, under load, on PostgreSQL.
import { execSync, fork } from 'node:child_process';
import { once } from 'node:events';
import { openSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

import pg from 'pg';
import { afterAll, beforeAll, expect, test } from 'vitest';

import { startPostgres } from './postgres.js';
import { sampleFile, sampleIn } from './samples.js';

const GUIDE = 'guides/logs.md';
const CLI = `"${process.execPath}" "${join(import.meta.dirname, '../../dist/cli.cjs')}"`;
const folder = dirname(sampleFile(GUIDE, 'takeOne'));
const services = {};
let postgres, db;

async function start(name, skew, ledger) {
  const given = { folder, settings: postgres.settings, skew, ledger };
  const child = fork(join(import.meta.dirname, 'stock-service.js'), [JSON.stringify(given)], {
    env: { SERVICE: name },
    execArgv: [],
    stdio: ['ignore', openSync(join(folder, `${name}.log`), 'w'), 'inherit', 'ipc'],
  });
  services[name] = { child, url: `http://127.0.0.1:${(await once(child, 'message'))[0]}` };
}

const take = async (name, path) => (await fetch(`${services[name].url}/${path}`)).text();

/** 100 requests a second, each for an item of its own. */
let items = 0;
async function load(seconds) {
  const requests = [];
  for (let i = 0; i < 100 * seconds; i++, await sleep(10))
    requests.push(take(i % 2 ? 'shop' : 'kiosk', `item-${++items}`));
  await Promise.all(requests);
}

/** Starts to take one, and waits until its UPDATE is held. Returns a function that lets it finish. */
async function takeSlowly(name, item) {
  const { child } = services[name];
  const taken = take(name, `${item}/slow`);
  await once(child, 'message');
  return () => (child.send('resume'), taken);
}

beforeAll(async () => {
  postgres = await startPostgres();
  db = new pg.Pool(postgres.settings);
  await db.query(sampleIn(GUIDE, 'CREATE TABLE').code);
  await db.query(`INSERT INTO stock SELECT 'item-' || n, 100 FROM generate_series(1, 2000) n`);
  await db.query(`INSERT INTO stock VALUES ('A1', 100), ('B2', 100)`);
  await start('ledger', -2000);
  await start('shop', 0, services.ledger.url);
  await start('kiosk', 300, services.ledger.url);

  for (const name of ['shop', 'kiosk']) await Promise.all([load(1), take(name, 'A1')]);
  // A1: the kiosk reads while the shop's write is on its way.
  const commit = await takeSlowly('shop', 'A1');
  await take('kiosk', 'A1');
  await commit();

  // B2: both read, and then both write, with traffic all the while.
  const traffic = load(3);
  const commits = [await takeSlowly('shop', 'B2')];
  await sleep(500);
  commits.push(await takeSlowly('kiosk', 'B2'));
  for (const each of commits) await each();
  await traffic;
  for (const { child } of Object.values(services)) {
    child.disconnect();
    await once(child, 'exit');
  }
}, 120_000);

afterAll(async () => {
  for (const { child } of Object.values(services)) child.kill();
  await db?.end();
  await postgres?.stop();
});

const run = (command) =>
  `${execSync(command.replace('npx bloom-clock', CLI), { cwd: folder, stdio: 'pipe', maxBuffer: 2 ** 26 })}`
    .trimEnd()
    .split('\n');
const withoutTimes = (lines) => lines.map((line) => line.replace(/\d{4}-\S+ \S+/, ''));

test('the guide’s command shows the lost update as the guide prints it', async () => {
  expect((await db.query(`SELECT count FROM stock WHERE item = 'A1'`)).rows).toEqual([
    { count: 97 },
  ]);
  expect(readFileSync(join(folder, 'shop.log'), 'utf8').split('\n').length).toBeGreaterThan(750);
  const [command, ...printed] = sampleIn(GUIDE, '$ npx').code.trimEnd().split('\n');
  const lines = run(command.slice(2));
  expect(withoutTimes(lines)).toEqual(withoutTimes(printed));
  expect(lines.slice(-3, -1)).toEqual([
    expect.stringMatching(/shop +A1 write 97/),
    expect.stringMatching(/^concurrent .* kiosk +A1 read 98/),
  ]);
});

test('traffic during a slow commit orders even a stale read, whose value then tells', () => {
  expect(withoutTimes(run('npx bloom-clock logs *.log --where B2 --pretty'))).toEqual([
    '  shop   B2 read 100',
    '  shop   B2 write 99',
    '  kiosk  B2 read 100',
    '  kiosk  B2 write 99',
  ]);
});
