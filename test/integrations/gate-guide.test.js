// The gate's guide: its producers and handler on PostgreSQL and Redis, and each mistake beside its cure.
import { setTimeout } from 'node:timers/promises';

import pg from 'pg';
import { createClient } from 'redis';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';

import { BloomClock, CausalityGate, memoryStore, redisStore } from '../../dist/index.js';
import { metricsOf } from '../../examples/consumers/metrics.mjs';
import * as outbox from '../../examples/outbox.mjs';
import { randomFrom } from '../helpers/arbitraries.js';
import { chainOn, flowOn } from '../helpers/gates.js';
import { startPostgres } from './postgres.js';
import { newRedis } from './redis.js';
import { importSample } from './samples.js';

const GUIDE = 'guides/gate.md';
const clock = new BloomClock({ secret: 'sixteen or more bytes' });
const channels = ['orders', 'charges'];
const newGate = (more) =>
  new CausalityGate(clock, { channels, store: memoryStore(), wait: 0, ...more });
const statusOf = (gate, message) => gate.handle(message, ({ status }) => status);
const chargeFrom = (request) => request.publish('charges', (send) => send());
const guide = { ...outbox };
let postgres, pool, redis;

beforeAll(async () => {
  [postgres, redis] = [await startPostgres(), await newRedis()];
  // At this level, writers of one row fail at one another, and are retried.
  const options = '-c default_transaction_isolation=repeatable\\ read';
  pool = new pg.Pool({ ...postgres.settings, options });
  await pool.query(outbox.TABLES);
  for (const name of ['producer', 'link', 'gate', 'park', 'read', 'stuck', 'replay'])
    Object.assign(guide, await importSample(GUIDE, `// ${name}.ts`));
}, 60_000);
afterAll(async () => (await pool.end(), postgres.stop(), redis.stop()));

/** A transport that keeps what it is given, and fails as `outcomes` says: 'lost', or 'unconfirmed'. */
function newBroker(...outcomes) {
  const sent = [];
  async function transport(messages) {
    const outcome = outcomes.shift();
    if (outcome !== 'lost') sent.push(...messages);
    if (outcome) throw new Error(outcome);
  }
  return { sent, transport };
}

const retried = (attempt) => attempt().catch(() => retried(attempt));

/** The status of the last message, once all of them have been given to a new gate in turn. */
async function lastStatus(...messages) {
  const gate = newGate();
  let status;
  for (const message of messages) status = await statusOf(gate, message);
  return status;
}

test('an outbox, retries, an HTTP hop and three replicas keep the order of a row', async () => {
  const [random, accounts] = [randomFrom(1), ['a', 'b', 'c', 'd']];
  await pool.query('INSERT INTO accounts SELECT unnest($1::text[])', [accounts]);
  await pool.query('CREATE TABLE applied (place serial, body text)');
  const { sent, transport } = newBroker(
    ...Array.from({ length: 400 }, () => ['lost', 'unconfirmed'][random(12)]),
  );
  const checkout = async (account, id) => {
    const [request, ledger] = [clock.fork(), clock.fork()];
    await guide.placeOrder(request, pool, account, `order ${id}`);
    ledger.receive(request.send());
    await retried(() =>
      ledger.publish('charges', (send) => transport([{ body: `charge ${id}`, headers: send() }])),
    );
  };
  const customer = async (account, n) => {
    for (let i = 0; i < 5; i++) await checkout(account, `${account} ${n} ${i}`);
  };
  await Promise.all(accounts.flatMap((account) => [0, 1].map((n) => customer(account, n))));
  const { rows: committed } = await pool.query('SELECT number, body FROM outbox ORDER BY number');
  while ((await pool.query('SELECT FROM outbox')).rowCount > 0)
    await guide.relay(pool, (_, body, headers) => transport([{ body, headers }])).catch(() => {});

  const replicas = await Promise.all([1, 2, 3].map(() => guide.openGate(clock, redis.url)));
  onTestFinished(() => Promise.all(replicas.map((each) => each.close())));
  const statuses = new Set();
  const deliver = async (message) => {
    await setTimeout(random(200));
    const handler = ({ status }) =>
      guide.applyOnce(pool, message.body, async (db) => {
        statuses.add(status);
        await db.query('INSERT INTO applied (body) VALUES ($1)', [message.body]);
        if (random(8) === 0) throw new Error('It fails after its work');
      });
    return replicas[random(3)].gate.handle(message, handler).catch(() => deliver(message));
  };
  await Promise.all(sent.map(deliver));

  const { rows } = await pool.query('SELECT body FROM applied ORDER BY place');
  const [applied, orders] = [rows, committed].map((all) => all.map(({ body }) => body));
  expect([applied.length, sent.length > 80, statuses]).toEqual([80, true, new Set(['ready'])]);
  for (const account of accounts) {
    const ofAccount = (body) => body.startsWith(`order ${account}`);
    expect(applied.filter(ofAccount)).toEqual(orders.filter(ofAccount));
  }
  const isLate = (order) =>
    applied.indexOf(order) > applied.indexOf(order.replace('order', 'charge'));
  expect(orders.filter(isLate)).toEqual([]);
});

describe('what goes wrong', () => {
  test('a handler that returns after a failure, or a gate inside a transaction', async () => {
    const failing = () => guide.applyOnce(pool, 'fails', (db) => db.query('SELECT 1 / 0'));
    const ways = [
      (gate, order) => gate.handle(order, () => failing().catch(() => 'requeued')),
      (gate, order) =>
        guide.inTransaction(
          pool,
          async (db) => (await gate.handle(order, () => {}), db.query('?')),
        ),
      (gate, order) => gate.handle(order, failing),
    ];
    const statuses = [];
    for (const way of ways) {
      const [gate, [order, charge]] = [newGate(), flowOn(clock, ...channels)];
      await way(gate, order).catch(() => {});
      statuses.push(await statusOf(gate, charge));
    }
    expect(statuses).toEqual(['ready', 'ready', 'early']);
  });

  test('a row that is stamped before publish has succeeded', async () => {
    const afterRow = (stamp, next = clock.fork()) => (
      next.merge(stamp),
      lastStatus(chargeFrom(next))
    );
    const [before, around] = [clock.fork(), clock.fork()];
    const stamps = [before.tick(), around.publish('orders', (send) => (send(), around.tick()))];
    before.publish('orders', (send) => send());
    await pool.query("INSERT INTO accounts VALUES ('row')");
    await guide.placeOrder(clock.fork(), pool, 'row', 'order');
    const { rows } = await pool.query("DELETE FROM accounts WHERE id = 'row' RETURNING link");
    const statuses = await Promise.all([...stamps, rows[0].link].map((stamp) => afterRow(stamp)));
    expect(statuses).toEqual(['ready', 'ready', 'early']);
  });

  test('a rollback that keeps its fork, and a retry inside publish', async () => {
    const ways = [
      async (request, transport) => {
        const stamp = () => request.publish('orders', (send) => [{ headers: send() }]);
        await transport(stamp()).catch(() => transport(stamp()));
      },
      (request, transport) =>
        request.publish('orders', (send) => {
          const attempt = () => transport([{ headers: send() }]);
          return attempt().catch(attempt);
        }),
      (request, transport) => retried(() => guide.publishOrders(request, transport, ['order'])),
    ];
    const statuses = ways.map(async (way) => {
      const [request, { sent, transport }] = [clock.fork(), newBroker('lost')];
      await way(request, transport);
      return lastStatus(...sent, chargeFrom(request));
    });
    expect(await Promise.all(statuses)).toEqual(['early', 'early', 'ready']);

    await pool.query(
      "INSERT INTO accounts VALUES ('refused'); ALTER TABLE accounts ADD CHECK (id <> 'refused' OR link IS NULL)",
    );
    const request = clock.fork();
    await expect(guide.placeOrder(request, pool, 'refused', 'order')).rejects.toThrow(/check/);
    expect(await lastStatus(chargeFrom(request))).toBe('ready');
  });

  test('a duplicate that is dropped before the gate', async () => {
    const [request, { sent, transport }] = [clock.fork(), newBroker('unconfirmed')];
    await retried(() => guide.publishOrders(request, transport, ['twice']));
    const [charge, gate, done] = [chargeFrom(request), newGate(), []];
    for (const copy of sent)
      await gate.handle(copy, () => guide.applyOnce(pool, copy.body, async () => done.push(copy)));
    expect([await lastStatus(sent[0], charge), await statusOf(gate, charge), done.length]).toEqual([
      'early',
      'ready',
      1,
    ]);
  });

  test('one send for two messages', async () => {
    const [wrong, right, { sent, transport }] = [clock.fork(), clock.fork(), newBroker()];
    const [first] = wrong.publish('orders', (send) => Array(2).fill(send()));
    await guide.publishOrders(right, transport, ['one', 'two']);
    expect([
      await lastStatus(first, chargeFrom(wrong)),
      await lastStatus(sent[0], chargeFrom(right)),
    ]).toEqual(['ready', 'early']);
  });

  test('200 publishes in turn', async () => {
    const [bodies, request, inTurn, batch] = [
      Array(200).fill('order'),
      clock.fork(),
      newBroker(),
      newBroker(),
    ];
    for (const body of bodies) await guide.publishOrders(request, inTurn.transport, [body]);
    await guide.publishOrders(clock.fork(), batch.transport, bodies);
    const results = [inTurn, batch].map(async ({ sent }) => {
      const gate = newGate({ wait: Infinity, concurrency: Infinity });
      let [running, most] = [0, 0];
      const handler = async () => {
        most = Math.max(most, ++running);
        await setTimeout(1);
        running--;
      };
      await Promise.all(sent.map((message) => gate.handle(message, handler)));
      return [most, gate.counts.ready, gate.counts.open];
    });
    expect(await Promise.all(results)).toEqual([
      [1, 32, 168],
      [200, 200, 0],
    ]);
  });

  test('a partition whose messages are handled at once', async () => {
    const partition = [flowOn(clock, ...channels)[1], flowOn(clock, 'charges')[0]];
    const [atOnce, inTurn] = [[], []];
    const handle = (offsets, offset) =>
      newGate({ wait: 20 }).handle(partition[offset], () => offsets.push(offset));
    await Promise.all([0, 1].map((offset) => handle(atOnce, offset)));
    for (const offset of [0, 1]) await handle(inTurn, offset);
    expect([atOnce, inTurn]).toEqual([
      [1, 0],
      [0, 1],
    ]);
  });

  test('a rebuild under the old group, and a new group at the end of its streams', async () => {
    const client = await createClient({ url: redis.url }).connect();
    onTestFinished(() => client.destroy());
    const gateOf = (group, more) => newGate({ store: redisStore(client, { group }), ...more });
    const [order, charge] = flowOn(clock, ...channels);
    await statusOf(gateOf('old'), order);
    expect([await statusOf(gateOf('old'), charge), await statusOf(gateOf('new'), charge)]).toEqual([
      'ready',
      'early',
    ]);
    const arrivals = [0, Date.now() + 1].map((since) =>
      gateOf('late', { wait: 300, since }).handle(charge, (a) => a),
    );
    const [without, withSince] = await Promise.all(arrivals);
    expect([without.status, without.waited >= 300, withSince.status, withSince.waited]).toEqual([
      'early',
      true,
      'too-old',
      expect.toSatisfy((ms) => ms < 300),
    ]);
  });

  test('a handler that awaits its own effect', async () => {
    const gate = newGate({ wait: 200 });
    const effectOf = ({ fork }) => statusOf(gate, chargeFrom(fork));
    const blocked = await gate.handle(flowOn(clock, 'orders')[0], effectOf);
    const [free] = await gate.handle(flowOn(clock, 'orders')[0], (arrival) => [effectOf(arrival)]);
    expect([blocked, await free]).toEqual(['early', 'ready']);
  });
});

describe('the limits', () => {
  test.each([
    [31, 'ready'],
    [32, 'open'],
  ])('after a batch of %i, a message is %s', async (count, status) => {
    const [request, { sent, transport }] = [clock.fork(), newBroker()];
    await guide.publishOrders(request, transport, Array(count).fill('order'));
    expect(await lastStatus(...sent, chargeFrom(request))).toBe(status);
  });

  test('after a refused stamp, only a gate’s fork makes its messages open', async () => {
    const forged = { 'bloom-clock': `${flowOn(clock, 'orders')[0]['bloom-clock']}A` };
    const own = clock.fork();
    expect(() => own.receive(forged)).toThrow();
    const charges = [
      chargeFrom(own),
      await newGate().handle(forged, ({ fork }) => chargeFrom(fork)),
    ];
    expect(await Promise.all(charges.map((each) => lastStatus(each)))).toEqual(['ready', 'open']);
  });
});

test('a row moves from a stamp to a link, one writer at a time, and stays in order', async () => {
  const [row, sent] = [{ stamp: null, link: null }, []];
  for (const kind of ['stamp', 'stamp', 'both', 'stamp', 'both', 'link', 'link']) {
    const request = clock.fork();
    if (row.stamp !== null && (kind !== 'link' || row.link === null)) request.merge(row.stamp);
    if (kind === 'stamp') request.publish('orders', (send) => sent.push(send()));
    else request.merge((await guide.write(request, row, (headers) => sent.push(headers))).now());
    if (kind !== 'link') row.stamp = String(request.tick());
  }
  const [gate, order] = [newGate({ wait: Infinity }), []];
  await Promise.all(sent.toReversed().map((each) => gate.handle(each, () => order.push(each))));
  expect([order, (await newGate().handle(sent.at(-1), (a) => a.missing)).length]).toEqual([
    sent,
    1,
  ]);
});

async function openReplicas(count) {
  const replicas = await Promise.all(
    Array.from({ length: count }, () => guide.openGate(clock, redis.url)),
  );
  onTestFinished(() => Promise.all(replicas.map((each) => each.close())));
  return replicas.map(({ gate }) => gate);
}

test('a client reads its own write, on a server that has no consumer', async () => {
  const [[server, consumer], sent] = [await openReplicas(2), []];
  const own = await guide.write(clock.fork(), { link: null }, (headers) => sent.push(headers));
  const read = () => guide.hasOwnWrite(server, { headers: guide.headersForClient(own) });
  expect([await read(), await guide.hasOwnWrite(server, { headers: {} })]).toEqual([false, false]);
  const reading = read();
  await consumer.handle(sent[0], () => setTimeout(100));
  expect(await reading).toBe(true);
});

test.each([
  ['a busy row', 0],
  ['a quiet row, whose last write the store has forgotten', 10],
])('every handled write is the client’s own, on %s', async (_, between) => {
  const gate = newGate({ store: memoryStore({ remember: 4 }) });
  const [request, row] = [clock.fork(), { link: null }];
  for (let i = 0; i < 60; i++) {
    let message;
    const own = await guide.write(request, row, (headers) => (message = headers));
    request.merge(own.now());
    await statusOf(gate, message);
    expect(await guide.hasOwnWrite(gate, { headers: guide.headersForClient(own) })).toBe(true);
    for (let j = 0; j < between; j++) await statusOf(gate, flowOn(clock, 'orders')[0]);
  }
});

test('a handler that throws on early parks the rest of a row, until it is replayed', async () => {
  const [gate, chain, done] = [newGate({ wait: 60_000, onError() {} }), chainOn(clock, 50), []];
  const apply = (message, arrival) => guide.parking(() => done.push(message))(arrival);
  await gate.skip(chain[0]);
  const settling = chain
    .slice(1)
    .map((each) => gate.settle(each, (arrival) => apply(each, arrival)));
  expect([new Set(await Promise.all(settling)), done]).toEqual([new Set(['dead-letter']), []]);
  await guide.replay(clock, gate, chain.toReversed(), apply);
  expect(done).toEqual(chain);
});

test('an operator skips all that is stuck on each replica, and replays the lost messages', async () => {
  const [gates, chain, done] = [await openReplicas(3), chainOn(clock, 1500), []];
  const apply = (message, { status }) => done.push(`${chain.indexOf(message)} ${status}`);
  const handling = chain
    .slice(2)
    .map((each, i) => gates[i % 3].handle(each, (a) => apply(each, a)));
  await setTimeout(100);
  expect(await guide.skipStuck(gates[0], 60_000)).toEqual([]);
  await Promise.all([...gates.toReversed().map((gate) => guide.skipStuck(gate, 50)), ...handling]);
  await guide.replay(clock, gates[0], [chain[1], { headers: {} }, chain[0]], apply);
  const rest = chain.slice(3).map((_, i) => `${i + 3} ready`);
  expect(done).toEqual(['2 early', ...rest, '-1 unstamped', '0 ready', '1 ready']);
});

test('a dropped connection ends no process, whether its client is idle or checked out', async () => {
  vi.spyOn(console, 'error').mockImplementation(() => {});
  onTestFinished(() => vi.restoreAllMocks());
  const own = new pg.Pool({ ...postgres.settings, application_name: 'doomed' });
  const drop = () =>
    pool.query(
      "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = 'doomed'",
    );
  const failing = guide.inTransaction(own, async () => {
    await guide.inTransaction(own, () => {});
    await drop().then(() => setTimeout(200));
  });
  await expect(failing).rejects.toThrow();
  await guide.inTransaction(own, () => {}).finally(() => own.end());
});

test('producers move to publish one at a time, and the metrics show it', async () => {
  const gate = newGate();
  for (const publishers of [0, 1, 2]) {
    const request = clock.fork();
    const order = publishers > 1 ? request.publish('orders', (send) => send()) : request.send();
    await statusOf(gate, publishers > 0 ? chargeFrom(request) : request.send());
    await statusOf(gate, order);
  }
  const lines = metricsOf(gate)
    .split('\n')
    .filter((line) => /^gate.* [1-9]|^gate_w/.test(line));
  expect(lines).toEqual([
    'gate_messages_total{status="early"} 1',
    'gate_messages_total{status="no-channel"} 3',
    'gate_messages_total{status="ready"} 2',
    'gate_waiting 0',
  ]);
});
