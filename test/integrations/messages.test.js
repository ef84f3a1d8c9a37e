// The guide to messages, with its own code run as an application would run it.
import { createServer } from 'node:http';
import { dirname, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';

import express from 'express';
import pg from 'pg';
import { describe, expect, onTestFinished, test, vi } from 'vitest';

import { assess, Stamp } from '../../dist/index.js';
import { randomFrom } from '../helpers/arbitraries.js';
import { startPostgres } from './postgres.js';
import { sampleFile, sampleIn } from './samples.js';
import { listen } from './wire.js';

const GUIDE = 'guides/messages.md';
process.env.CLOCK_SECRET = 'sixteen or more bytes';

/** What one process of the application has, which is its own copy of these files. */
async function newProcess(...names) {
  const folder = dirname(sampleFile(GUIDE, '// clock.ts'));
  const load = (name) => import(/* @vite-ignore */ pathToFileURL(join(folder, `${name}.js`)).href);
  return Object.assign({}, ...(await Promise.all(['clock', ...names].map(load))));
}

const shuffled = (items, random) =>
  items
    .map((item) => [random(2 ** 30), item])
    .sort(([a], [b]) => a - b)
    .map(([, item]) => item);

const SERVERS = {
  express(app, handle) {
    app.post('/', express.json(), async (request, response) =>
      response.json(await handle(response)),
    );
    return listen(createServer(app));
  },
  fastify(app, handle) {
    app.post('/', (_, reply) => handle(reply));
    onTestFinished(() => app.close());
    return app.listen({ port: 0, host: '127.0.0.1' });
  },
};

test.each(Object.keys(SERVERS))('%s keeps overlapping requests apart', async (name) => {
  const [{ app, current }, { clock }] = await Promise.all([newProcess(name), newProcess()]);
  const random = randomFrom(1);
  const url = await SERVERS[name](app, async (response) => {
    const first = current().tick();
    await setTimeout(random(20));
    const second = current().tick();
    current().send(response);
    return [first, second];
  });
  const call = async () => {
    const own = clock.fork();
    const before = own.tick();
    const headers = { 'content-type': 'application/json', ...own.send() };
    const body = JSON.stringify({ padding: 'x'.repeat(90_000) });
    const response = await fetch(url, { method: 'POST', headers, body });
    own.receive(response);
    return [before, ...(await response.json()), own.tick()];
  };
  const round = () => Promise.all(Array.from({ length: 30 }, call));
  const events = [...(await round()), ...(await round())].flatMap((stamps, flow) =>
    stamps.map((stamp) => ({ flow, stamp })),
  );
  const wrong = events.flatMap((a, i) =>
    events.slice(i + 1).filter((b) => {
      const { order, certain } = assess(a.stamp, b.stamp);
      return !certain || order !== (a.flow === b.flow ? 'before' : 'concurrent');
    }),
  );
  expect([events.length, wrong, current().now().sum]).toEqual([240, [], 0]);

  const refused = await fetch(url, { method: 'POST', headers: { 'bloom-clock': 'forged' } });
  expect([refused.status, await refused.json()]).toEqual([400, { code: 'UNAUTHENTICATED' }]);
});

test('the consumer names each cause that was overtaken, and loses no message', async () => {
  const [shop, ledger, auditor] = await Promise.all([1, 2, 3].map(() => newProcess('consumer')));
  const [warn, error] = ['warn', 'error'].map((name) =>
    vi.spyOn(console, name).mockImplementation(() => {}),
  );
  onTestFinished(() => vi.restoreAllMocks());
  const orders = Array.from({ length: 500 }, (_, i) => ({
    id: `order ${i}`,
    headers: shop.clock.fork().send(),
  }));
  const charge = async ({ id }) => {
    await setTimeout(1);
    return { id: id.replace('order', 'charge'), headers: ledger.current().send() };
  };
  const charges = await Promise.all(orders.map((order) => ledger.consume(order, charge)));
  const odd = [
    { id: 'forged', headers: { 'bloom-clock': 'x' } },
    { id: 'bare', headers: {} },
  ];
  const queue = shuffled([...orders, ...charges, ...orders.slice(0, 50), ...odd], randomFrom(1));

  const handled = queue.map((message) => auditor.consume(message, ({ id }) => id));
  expect(handled).toEqual(queue.map(({ id }) => id));
  const late = orders
    .map(({ id }, i) => ({ cause: id, overtakenBy: `charge ${i}` }))
    .filter(({ cause, overtakenBy }) => handled.indexOf(overtakenBy) < handled.indexOf(cause));
  expect(new Set(warn.mock.calls.flat())).toEqual(new Set(late));
  expect(error).toHaveBeenCalledTimes(1);
  expect(auditor.monitor.counts).toEqual({
    'in-order': 1000 - late.length,
    late: late.length,
    repeat: 50,
    'too-old': 0,
    open: 0,
    unstamped: 1,
  });
});

describe('stamps in PostgreSQL', () => {
  async function startPool() {
    const { settings, stop } = await startPostgres();
    const pool = new pg.Pool(settings);
    onTestFinished(async () => (await pool.end(), stop()));
    await pool.query(sampleIn(GUIDE, 'CREATE TABLE').code);
    return pool;
  }

  test('a cache drops every stale update and no fresh one, by the database’s own order', async () => {
    const pool = await startPool();
    await pool.query(`CREATE TABLE writes (number serial, price integer);
      CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN INSERT INTO writes (price) VALUES (NEW.price); RETURN NEW; END $$;
      CREATE TRIGGER noted AFTER UPDATE ON prices FOR EACH ROW EXECUTE FUNCTION note()`);
    const servers = await Promise.all([1, 2, 3].map(() => newProcess('prices', 'cache')));
    const random = randomFrom(1);
    const updates = await Promise.all(
      Array.from({ length: 900 }, (_, price) => {
        const { clock, requests, setPrice } = servers[price % 3];
        return requests.run(clock.fork(), setPrice, pool, `item ${random(5)}`, price);
      }),
    );
    const { rows } = await pool.query('SELECT * FROM writes');
    const numbers = new Map(rows.map(({ price, number }) => [price, number]));
    const [{ apply, cache }, newest] = [servers[0], new Map()];
    for (const update of shuffled([...updates, ...updates], random)) {
      apply(update);
      const number = Math.max(newest.get(update.item) ?? 0, numbers.get(update.price));
      newest.set(update.item, number);
      expect(numbers.get(cache.get(update.item).price)).toBe(number);
    }
    expect(numbers.size).toBe(900);
    const stranger = { item: 'item 0', price: 0, stamp: String(servers[1].clock.fork().tick()) };
    expect(() => apply(stranger)).toThrow(/did not merge/);
  });

  test('time sorts causes first, and a stamp that pg quoted is named as such', async () => {
    const pool = await startPool();
    const { clock, requests, setPrice } = await newProcess('prices');
    // All of these writes fall in one millisecond.
    vi.spyOn(Date, 'now').mockReturnValue(Date.now());
    onTestFinished(() => vi.restoreAllMocks());
    const request = clock.fork();
    for (let price = 0; price < 50; price++)
      await requests.run(request, setPrice, pool, `${99 - price}`, price);
    const { rows } = await pool.query('SELECT * FROM prices ORDER BY time, item');
    expect(rows.map(({ price }) => price)).toEqual([...rows.keys()]);
    expect(rows.map(({ time }) => time)).toEqual(rows.map(({ stamp }) => Stamp.from(stamp).time));
    expect(new Set(rows.map(({ time }) => new Date(time).getTime())).size).toBe(1);

    const stored = await pool.query('UPDATE prices SET stamp = $1 RETURNING stamp', [
      request.now(),
    ]);
    expect(() => Stamp.from(stored.rows[0].stamp)).toThrow(/inside JSON's quotes, as when pg/);
    expect(request.now().compare(JSON.parse(stored.rows[0].stamp))).toBe('equal');
  });
});

test('a change of settings misses no order while any two steps run side by side', async () => {
  const { clock, nextClock, forkBoth, sendBoth } = await newProcess('migration');
  const plain = (parent) => (headers) => {
    const own = parent.fork();
    own.receive(headers);
    return own.send();
  };
  const both = (headers) => sendBoth(forkBoth(headers));
  const onlyNext = (headers) => forkBoth(headers).next.send();
  const oldStamp = (headers) => clock.extract(headers);
  const newStamp = (headers) =>
    nextClock.extract({ 'bloom-clock': headers['bloom-clock-next'] ?? headers['bloom-clock'] });
  const random = randomFrom(1);
  for (const [nodes, stampOf, recent] of [
    [[plain(clock), both], oldStamp, 64],
    [[both, onlyNext], newStamp, 128],
    [[onlyNext, plain(nextClock)], newStamp, 128],
  ]) {
    const chain = [nodes[0]({})];
    while (chain.length < 40) chain.push(nodes[random(2)](chain.at(-1)));
    const [first, ...rest] = chain.map(stampOf);
    for (const stamp of rest)
      expect([stamp.recent, assess(first, stamp)]).toMatchObject([
        recent,
        { order: 'before', certain: true },
      ]);
  }
});
