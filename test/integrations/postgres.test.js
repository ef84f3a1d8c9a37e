// The records guide's own table and code, on a server that this test starts.
import { once } from 'node:events';
import { createServer } from 'node:http';

import pg from 'pg';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';

import { judgeWrites } from '../../examples/store/trial/oracle.mjs';
import { randomFrom } from '../helpers/arbitraries.js';
import { lossyProxy } from './lossy-proxy.js';
import { startPostgres } from './postgres.js';
import { PROXIES, startProxy } from './proxies.js';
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
  const copies = await Promise.all([1, 2, 3].map(() => importSample(GUIDE, 'function serve')));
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
      let [shown, context] = [[], ''];
      for (let i = 0; i < 40; i++) {
        if (random(4) === 0) ({ values: shown, context } = await (await call(key)).json());
        const value = [writes.push({ read: shown.flat(), acknowledged: true }) - 1];
        const body = JSON.stringify({ value, context, id: crypto.randomUUID() });
        const response = await call(key, { method: 'PUT', body });
        expect(response.status).toBe(200);
        [shown, { context }] = [[value], await response.json()];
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

async function save(url, body) {
  const text = typeof body === 'string' ? body : JSON.stringify(body);
  const response = await fetch(url, { method: 'PUT', body: text });
  return { status: response.status, ...(await response.json()) };
}
const read = async (url) => (await fetch(url)).json();

test('a late retry does not undo a delete, and a refused request stores nothing', async () => {
  const url = `${(await startServers(db, () => false)).url}/late`;
  const first = { value: ['tea'], context: '', id: 'first' };
  const { context } = await save(url, first);
  await save(url, { value: null, context, id: 'second' });
  await save(url, first);
  for (const [body, code] of [
    [{ ...first, id: 'a', value: ['\0'] }, 'INVALID_VALUE'],
    [{ ...first, id: 'b', value: ['\ud800'] }, 'INVALID_VALUE'],
    ...['4gE', '!', 'AAAAAAAAAAAAAAAA', `${context}-gzip`, context.slice(0, -2)].map((damaged) => [
      { ...first, context: damaged },
      'INVALID_CONTEXT',
    ]),
    ...['value', 'context', 'id'].map((key) => [{ ...first, [key]: undefined }, 'INVALID_REQUEST']),
    [{ ...first, id: '' }, 'INVALID_REQUEST'],
    ['[', 'INVALID_REQUEST'],
    ['null', 'INVALID_REQUEST'],
  ])
    expect(await save(url, body), JSON.stringify(body)).toEqual({ status: 400, code });
  expect((await read(url)).values).toEqual([null]);
  // What the guide says to do after INVALID_CONTEXT.
  await save(url, { value: ['rice'], context: '', id: 'third' });
  expect((await read(url)).values).toEqual([null, ['rice']]);
  await db.query('SELECT $1::json', ['["\\u0000", "\\ud800"]']);
});

test.each(Object.keys(PROXIES))(
  'through %s, with compression, 300 siblings are read and resolved',
  async (name) => {
    const { url: behind } = await startServers(db, () => false);
    const url = `${await startProxy(name, behind)}/${name}`;
    for (let i = 0; i < 300; i++) await save(url, { value: [`${i}`], context: '', id: `${i}` });
    const response = await fetch(url);
    expect(response.headers.get('content-encoding')).toBe('gzip');
    const { values, context } = await response.json();
    expect(values).toHaveLength(300);
    const resolved = await save(url, { value: ['all'], context, id: 'resolve' });
    await save(url, { value: ['all', 'more'], context: resolved.context, id: 'next' });
    expect((await read(url)).values).toEqual([['all', 'more']]);
    expect(await save(url, { value: [], context: 'x', id: 'bad' })).toEqual({
      status: 400,
      code: 'INVALID_CONTEXT',
    });
  },
);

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
