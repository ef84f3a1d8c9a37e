// The guide to messages, with its own code run as an application would run it.
import { createServer } from 'node:http';
import { dirname, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';

import express from 'express';
import PQueue from 'p-queue';
import pg from 'pg';
import { describe, expect, onTestFinished, test, vi } from 'vitest';

import { assess, BloomClock, Stamp } from '../../dist/index.js';
import { randomFrom } from '../helpers/arbitraries.js';
import { flowOn } from '../helpers/gates.js';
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
  expect([events.length, wrong]).toEqual([240, []]);
  expect(current).toThrow(/outside any request/);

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

  const handled = [];
  for (const message of queue) handled.push(await auditor.consume(message, ({ id }) => id));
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

test('the consumer judges what was committed, and not what was attempted', async () => {
  const { clock, consume, monitor } = await newProcess('consumer');
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  onTestFinished(() => vi.restoreAllMocks());
  const flow = (name) =>
    flowOn(clock, 'orders', 'charges').map((headers, i) => ({ id: `${name} ${i}`, headers }));
  const [works, fails] = [() => {}, () => Promise.reject(new Error('rolled back'))];
  const [retried, cured, slow] = ['retried', 'cured', 'slow'].map(flow);
  const attempts = [
    [retried[0], fails],
    [retried[1], works],
    [retried[0], works],
  ];
  attempts.push([cured[1], fails], [cured[0], works], [cured[1], works]);
  for (const attempt of attempts) await consume(...attempt).catch(() => {});
  await Promise.all([consume(slow[0], () => setTimeout(20)), consume(slow[1], works)]);
  expect(warn.mock.calls.flat().map(({ cause }) => cause)).toEqual(['retried 0', 'slow 0']);
  expect(monitor.counts).toMatchObject({ 'in-order': 4, late: 2, repeat: 0 });
});

test('a shared queue gives a task another request’s fork, unless the task is bound', async () => {
  const { clock, requests, current, addTask } = await newProcess('queue');
  const isOwn = (add) => {
    const queue = new PQueue({ concurrency: 1 });
    const request = (own) =>
      requests.run(own, () => add(queue, async () => (await setTimeout(1), current() === own)));
    return Promise.all([1, 2, 3].map(() => request(clock.fork())));
  };
  expect(await isOwn((queue, task) => queue.add(task))).toEqual([true, false, false]);
  expect(await isOwn(addTask)).toEqual([true, true, true]);
});

test('a listener that has lost its context fails loudly', async () => {
  const { app, current } = await newProcess('express');
  app.post('/', (request, response) =>
    request.resume().on('end', () => {
      try {
        response.end(current().nodeId);
      } catch ({ message }) {
        response.end(message);
      }
    }),
  );
  const body = 'x'.repeat(500_000);
  const response = await fetch(await listen(createServer(app)), { method: 'POST', body });
  expect(await response.text()).toMatch(/lost its context/);
});

test('a sorted batch has causes first, though the effects’ clock is 5 s behind', async () => {
  const { clock } = await newProcess();
  const options = { recent: 64, secret: process.env.CLOCK_SECRET, now: () => Date.now() - 5000 };
  const behind = new BloomClock(options);
  const pairs = Array.from({ length: 200 }, () => {
    const [order, request] = [{ headers: clock.fork().send() }, behind.fork()];
    request.receive(order);
    return [order, { headers: request.send() }];
  });
  const byStamp = (a, b) => Stamp.sortOrder(clock.extract(a), clock.extract(b));
  const sorted = shuffled(pairs.flat(), randomFrom(1)).sort(byStamp);
  const broken = pairs.filter(([order, charge]) => sorted.indexOf(order) > sorted.indexOf(charge));
  expect(broken).toEqual([]);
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
        const { clock, setPrice } = servers[price % 3];
        return setPrice(clock.fork(), pool, `item ${random(5)}`, price);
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
    const { clock, setPrice } = await newProcess('prices');
    // All of these writes fall in one millisecond.
    vi.spyOn(Date, 'now').mockReturnValue(Date.now());
    onTestFinished(() => vi.restoreAllMocks());
    const request = clock.fork();
    for (let price = 0; price < 50; price++) await setPrice(request, pool, `${99 - price}`, price);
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
  const both = (headers) => sendBoth(forkBoth(clock, headers));
  const onlyNext = (headers) => forkBoth(clock, headers).next.send();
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
