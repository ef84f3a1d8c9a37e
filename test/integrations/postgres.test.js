// The records guide's own table and code, on a server that this test starts.
import { once } from 'node:events';
import { createServer } from 'node:http';

import pg from 'pg';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';

import { judgeWrites } from '../../examples/store/trial/oracle.mjs';
import { randomFrom } from '../helpers/arbitraries.js';
import { lossyProxy } from './lossy-proxy.js';
import { startPostgres } from './postgres.js';
import { importSample, sampleIn } from './samples.js';

const GUIDE = 'guides/records.md';
let stop, db, settings;

beforeAll(async () => {
  ({ settings, stop } = await startPostgres());
  db = new pg.Pool(settings);
  await db.query(sampleIn(GUIDE, 'CREATE TABLE').code);
}, 120_000);

afterAll(async () => {
  await db?.end();
  await stop?.();
});

const recipe = () => importSample(GUIDE, 'SELECT siblings');

/** Each server has its own copy of the guide's code, and so its own RecordClock. */
async function startServers(pool, drops) {
  const copies = await Promise.all([1, 2, 3].map(() => importSample(GUIDE, 'if-match')));
  let turn = 0;
  const http = createServer((request, response) =>
    copies[turn++ % copies.length].serve(pool, request.url.slice(1), request, response),
  ).listen(0, '127.0.0.1');
  await once(http, 'listening');
  const proxy = await lossyProxy(() => http.address().port, drops);
  onTestFinished(() => (proxy.close(), void http.close()));
  return proxy;
}

test.each(['read committed', 'repeatable read', 'serializable'])(
  'thin clients lose and duplicate nothing when replies are dropped, at %s',
  async (level) => {
    const options = `-c default_transaction_isolation=${level.replace(' ', '\\ ')}`;
    const pool = new pg.Pool({ ...settings, options });
    onTestFinished(() => pool.end());
    await db.query('TRUNCATE carts');
    const [writes, random] = [[], randomFrom(1)];
    let races = 0;
    const watched = {
      async query(text, values) {
        const result = await pool
          .query(text, values)
          .catch((error) => (races++, Promise.reject(error)));
        if (result.command !== 'SELECT' && result.rowCount === 0) races++;
        return result;
      },
    };
    const { url, counts } = await startServers(watched, () => random(4) === 0);
    async function call(key, request) {
      for (;;) {
        const response = await fetch(`${url}/${key}`, request).catch(() => undefined);
        if (response && response.status !== 503) return response;
      }
    }
    // The guide's four steps. A cart holds the number of its write.
    async function client(_, index) {
      const key = `key${index % 2}`;
      let [shown, etag] = [[], undefined];
      for (let i = 0; i < 40; i++) {
        if (random(4) === 0) {
          const response = await call(key);
          [shown, etag] = [await response.json(), response.headers.get('etag')];
        }
        const value = writes.push({ read: shown.flat(), acknowledged: true }) - 1;
        const headers = { 'idempotency-key': crypto.randomUUID() };
        if (etag) headers['if-match'] = (random(2) ? 'W/' : '') + etag;
        const response = await call(key, { method: 'PUT', headers, body: `[${value}]` });
        expect(response.status).toBe(204);
        [shown, etag] = [[[value]], response.headers.get('etag')];
      }
    }
    await Promise.all(Array.from({ length: 10 }, client));
    const versions = async () =>
      (await db.query('SELECT xmin, siblings FROM carts ORDER BY key')).rows;
    const rows = await versions();
    const values = rows.flatMap(({ siblings }) => siblings.flat());
    expect(judgeWrites(writes, values)).toEqual({ acknowledged: 400, lost: 0, needless: 0 });
    expect(new Set(values).size).toBe(values.length);
    expect(Math.min(races, counts.dropped)).toBeGreaterThan(10);
    await Promise.all([call('key0'), call('key1'), call('absent')]);
    expect(await versions()).toEqual(rows);
  },
);

test('a late retry does not undo a delete, and a refused request stores nothing', async () => {
  const { url } = await startServers(db, () => false);
  const put = (body, id, etag = '""') =>
    fetch(`${url}/late`, {
      method: 'PUT',
      body,
      headers: { 'idempotency-key': id, 'if-match': etag },
    });
  const etag = (await put('["tea"]', 'first')).headers.get('etag');
  await put('null', 'second', etag);
  await put('["tea"]', 'first');
  for (const request of [
    ['["\\u0000"]', 'a'],
    ['["\\ud800"]', 'b'],
    ['[', 'c'],
    ['[]', 'd', '"4gE"'],
    ['[]', ''],
  ])
    expect((await put(...request)).status).toBe(400);
  expect(await (await fetch(`${url}/late`)).json()).toEqual([null]);
  await db.query('SELECT $1::json', ['["\\u0000", "\\ud800"]']);
});

test('a write gets in although its row is removed meanwhile', async () => {
  const { get, put } = await recipe();
  const context = await put(db, 'gone', ['tea'], '', 'first');
  const removing = {
    async query(text, values) {
      if (text.startsWith('UPDATE')) await db.query("DELETE FROM carts WHERE key = 'gone'");
      return db.query(text, values);
    },
  };
  await put(removing, 'gone', ['rice'], context, 'second');
  expect((await get(db, 'gone')).values).toEqual([['rice']]);
});

test('the migration adopts each old row once, and keeps what was written first', async () => {
  const [{ get, put }, { adopt }] = [await recipe(), await importSample(GUIDE, 'old_carts')];
  await db.query(
    `CREATE TABLE old_carts AS SELECT key, '["tea", "milk"]'::jsonb AS items FROM unnest('{x,y}'::text[]) key`,
  );
  await put(db, 'y', ['early'], '', 'early');
  await Promise.all([adopt(db), adopt(db)]);
  const adopted = await get(db, 'x');
  expect([adopted.values, (await get(db, 'y')).values.length]).toEqual([[['tea', 'milk']], 2]);
  await put(db, 'x', null, adopted.context, 'delete');
  await adopt(db);
  expect((await get(db, 'x')).values).toEqual([null]);
});
