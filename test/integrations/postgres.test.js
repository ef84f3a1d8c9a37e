// The records guide's own table and code, on a server that this test starts.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

import pg from 'pg';
import { afterAll, beforeAll, expect, test } from 'vitest';

import { judgeWrites } from '../../examples/store/trial/oracle.mjs';
import { randomFrom } from '../helpers/arbitraries.js';
import { importSample, sampleIn } from './samples.js';

const GUIDE = 'guides/records.md';
const folder = mkdtempSync(join(tmpdir(), 'bloom-clock-postgres-'));
let server, db;

beforeAll(async () => {
  const bin = `/usr/lib/postgresql/${readdirSync('/usr/lib/postgresql').at(-1)}/bin`;
  // PostgreSQL refuses to run as root.
  const idOf = (flag) => Number(execFileSync('id', [flag, 'postgres']));
  const user = process.getuid() === 0 ? { uid: idOf('-u'), gid: idOf('-g') } : {};
  if (user.uid) chownSync(folder, user.uid, user.gid);
  const options = { ...user, cwd: folder, env: { LC_ALL: 'C' } };
  execFileSync(`${bin}/initdb`, ['-D', 'data', '-U', 'test', '-A', 'trust', '-N'], options);
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  const args = ['-D', 'data', '-h', '127.0.0.1', '-p', `${port}`, '-k', '', '-F'];
  server = spawn(`${bin}/postgres`, args, options);
  await new Promise((resolve, reject) => {
    let log = '';
    server.stderr.on('data', (text) => /ready to accept/.test((log += text)) && resolve());
    server.once('exit', () => reject(new Error(log)));
  });
  db = new pg.Pool({ host: '127.0.0.1', port, user: 'test', database: 'postgres', max: 12 });
  await db.query(sampleIn(GUIDE, 'CREATE TABLE'));
}, 120_000);

afterAll(async () => {
  await db?.end();
  if (server?.kill('SIGTERM')) await once(server, 'exit');
  rmSync(folder, { recursive: true });
});

/** Each copy of the module has a RecordClock of its own, as each server would. */
const startServers = (count) =>
  Promise.all(Array.from({ length: count }, () => importSample(GUIDE, 'SELECT siblings')));

test('racing writers lose nothing, and keep nothing that was replaced', async () => {
  const [servers, keys, writes, random] = [
    await startServers(4),
    ['a', 'b', 'c'],
    [],
    randomFrom(1),
  ];
  let races = 0;
  const watched = {
    async query(text, values) {
      const result = await db.query(text, values);
      if (result.command === 'UPDATE' && result.rowCount === 0) races++;
      return result;
    },
  };
  async function client() {
    const reads = {};
    for (let i = 0; i < 60; i++) {
      const key = keys[random(3)];
      if (i > 0 && random(4) > 0) reads[key] = await servers[random(4)].get(db, key);
      const { values = [], context } = reads[key] ?? {};
      const value = writes.push({ read: values, acknowledged: true }) - 1;
      reads[key] = await servers[random(4)].put(watched, key, value, context);
    }
  }
  await Promise.all(Array.from({ length: 12 }, client));
  const { rows } = await db.query('SELECT siblings FROM carts');
  const found = judgeWrites(
    writes,
    rows.flatMap(({ siblings }) => siblings),
  );
  expect(found).toEqual({ acknowledged: 720, lost: 0, needless: 0 });
  expect(races).toBeGreaterThan(50);
});

test('a row with no context gets one, once, however many read it first', async () => {
  await db.query(`INSERT INTO carts VALUES ('old', '[["tea"]]', NULL)`);
  const servers = await startServers(8);
  const reads = await Promise.all(servers.map(({ get }) => get(db, 'old')));
  expect(new Set(reads.map((read) => JSON.stringify(read))).size).toBe(1);
  expect(reads[0].values).toEqual([['tea']]);
  expect((await servers[0].put(db, 'old', null, reads[1].context)).values).toEqual([null]);
  await expect(servers[0].put(db, 'old', 1, reads[0].context.slice(0, 20))).rejects.toMatchObject({
    code: 'CHECKSUM_MISMATCH',
  });
});
