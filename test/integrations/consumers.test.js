// One trial for every example consumer: three replicas, an outbox, a busy row with links, lag between queues,
// handlers that fail, a rolling deploy, a killed replica, an outage of the database and one of the store, a long job,
// and a replay. It is judged by exact parent links.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';

import pg from 'pg';
import { createClient } from 'redis';
import { test, vi } from 'vitest';

import { BloomClock, CausalityGate, redisStore } from '../../dist/index.js';
import * as inPostgres from '../../examples/consumers/postgres-store.mjs';
import { applyOnce, placeOrder, relay, TABLES } from '../../examples/outbox.mjs';
import { linesOf } from '../../examples/pipeline/journal.mjs';
import { BROKERS, openBroker } from './consumers/servers.js';
import { startPostgres } from './postgres.js';
import { newRedis } from './redis.js';
import { folderWith, importSample } from './samples.js';

const options = { secret: 'sixteen or more bytes' };
const clock = new BloomClock(options);
const channels = ['orders', 'charges'];
const ON_POSTGRES = ['BullMQ', 'SQS'];
const until = (isReached) => vi.waitUntil(isReached, { timeout: 300_000, interval: 100 });

test.concurrent.for(BROKERS)(
  '%s',
  { timeout: 800_000 },
  async (name, { expect, onTestFinished }) => {
    const [broker, postgres, redis] = [
      await openBroker(name),
      await startPostgres(),
      await newRedis(),
    ];
    const [pool, client] = [
      new pg.Pool(postgres.settings),
      await createClient({ url: redis.url })
        .on('error', () => {})
        .connect(),
    ];
    const children = [];
    onTestFinished(async () => {
      for (const child of children) child.kill('SIGKILL');
      await Promise.all([pool.end(), client.close()]);
      await Promise.all([broker, postgres, redis].map((each) => each.stop()));
    });
    await pool.query(
      `${TABLES}; ${inPostgres.TABLES}; CREATE TABLE applied (place serial, id text, status text)`,
    );
    await pool.query("INSERT INTO accounts VALUES ('busy'), ('calm'), ('stuck'), ('unrelated')");
    await pool.query('CREATE USER handler SUPERUSER; CREATE USER marker SUPERUSER');
    /** Gives a way to end the outage. */
    async function lockOut(user) {
      await pool.query(`ALTER USER ${user} NOLOGIN`);
      await pool.query(
        'SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE usename = $1',
        [user],
      );
      return () => pool.query(`ALTER USER ${user} LOGIN`);
    }
    for (const channel of channels) await broker.declare(channel);

    const journal = join(folderWith([['journal', '']]), 'journal');
    const redisUrl = ON_POSTGRES.includes(name) ? undefined : redis.url;
    const settings = {
      broker: name,
      port: broker.port,
      redisUrl,
      postgres: postgres.settings,
      journal,
      options,
    };
    function startReplica() {
      const file = join(import.meta.dirname, 'consumers/replica.js');
      const child = fork(file, [JSON.stringify(settings)], { execArgv: [], silent: true });
      Object.assign(child, { errors: '', ended: once(child, 'close') });
      child.stderr.on('data', (text) => (child.errors += text));
      children.push(child.on('message', (waiting) => (child.waiting = waiting)));
      return child;
    }
    async function stopReplica(child) {
      await until(() => child.waiting !== undefined || child.exitCode !== null);
      child.kill('SIGTERM');
      expect(await child.ended, child.errors).toEqual([0, null]);
    }

    // Charges go straight to the broker, so they arrive before their orders, which wait in the outbox.
    const [parents, lastOrder, charges] = [new Map(), {}, {}];
    async function checkout(row, tag) {
      const [request, ledger] = [clock.fork(), clock.fork()];
      const [order, charge] = [`${row} order ${tag}`, `${row} charge ${tag}`];
      if (order.includes('flaky'))
        await pool.query(`CREATE SEQUENCE "${order}"; CREATE SEQUENCE "${charge}"`);
      await placeOrder(request, pool, row, order);
      const before = lastOrder[row] ? [lastOrder[row]] : [];
      parents.set((lastOrder[row] = order), before).set(charge, [order, ...before]);
      ledger.receive(request.send());
      await ledger.publish('charges', (send) =>
        broker.send('charges', charge, (charges[charge] = send())),
      );
    }
    async function relayAll() {
      while ((await pool.query('SELECT FROM outbox')).rowCount > 0) await relay(pool, broker.send);
    }
    const applied = async () => (await pool.query('SELECT * FROM applied ORDER BY place')).rows;
    const untilApplied = (count) => until(async () => (await applied()).length >= count);
    const tagOf = (i) => (i % 40 === 7 ? `${i} flaky` : `${i}`);

    for (let i = 0; i < 200; i++) await checkout(i % 5 ? 'busy' : 'calm', tagOf(i));
    await broker.send('orders', 'a message with no stamp');
    parents.set('a message with no stamp', []);
    const replicas = [1, 2, 3].map(startReplica);
    await until(() => replicas.some(({ waiting }) => waiting > 0));
    await relayAll();
    await untilApplied(20);

    const killed = await until(() => replicas.find(({ waiting }) => waiting > 0));
    killed.kill('SIGKILL');
    replicas[replicas.indexOf(killed)] = startReplica();
    for (const [i, old] of [...replicas].entries()) {
      for (let j = 0; j < 20; j++) await checkout('busy', tagOf(200 + 20 * i + j));
      await relayAll();
      await stopReplica(old);
      replicas[i] = startReplica();
    }
    await untilApplied(parents.size);

    /** Has messages on their way when the outage begins, and more during it. None may wait for all of `wait`. */
    async function throughOutage(tag, begin, ms) {
      const traffic = async (part) => {
        for (let i = 0; i < 30; i++) await checkout(i % 3 ? 'busy' : 'calm', `${tag} ${part} ${i}`);
        await relayAll();
      };
      await traffic('before');
      const end = await begin();
      await Promise.all([traffic('during'), setTimeout(ms)]);
      await end();
      const endedAt = Date.now();
      await untilApplied(parents.size);
      expect(Date.now() - endedAt).toBeLessThan(150_000);
    }
    // This is longer than all of a message's first five attempts.
    await throughOutage('database', () => lockOut('handler'), 20_000);
    await throughOutage(
      'store',
      async () => {
        const restore = redisUrl ? (await redis.stop(), redis.restart) : await lockOut('marker');
        return async () => {
          // It has handled messages whose marks it could not store.
          replicas[0].kill('SIGKILL');
          await restore();
          replicas[0] = startReplica();
        };
      },
      4000,
    );

    // One job writes 100 rows, and its messages come before the earlier ones of those rows.
    const jobRows = Array.from({ length: 100 }, (_, i) => `row${i}`);
    await pool.query('INSERT INTO accounts SELECT unnest($1::text[])', [jobRows]);
    const job = clock.fork();
    for (const row of jobRows) await placeOrder(clock.fork(), pool, row, `${row} first`);
    const { rows: firsts } =
      name === 'Kafka' ? { rows: [] } : await pool.query('DELETE FROM outbox RETURNING *');
    for (const row of jobRows) {
      await placeOrder(job, pool, row, `${row} job`);
      parents.set(`${row} first`, []).set(`${row} job`, [`${row} first`]);
    }
    await relayAll();
    for (const { channel, body, headers } of firsts)
      await setTimeout(30).then(() => broker.send(channel, body, headers));
    await untilApplied(parents.size);

    const poisoned = ['stuck order poison', 'stuck charge poison'];
    for (const tag of ['1', 'poison', '3', '4', '5']) await checkout('stuck', tag);
    for (let i = 0; i < 10; i++) await checkout('unrelated', `${i}`);
    await relayAll();
    const attemptsOf = (wanted) => linesOf(journal).filter(({ id }) => id === wanted).length;
    const store = redisUrl
      ? redisStore(client, { group: 'g' })
      : inPostgres.postgresStore(pool, 'g');
    const gate = new CausalityGate(clock, { channels, store, wait: 300_000 });
    // This ends once both have been skipped, which is just before they go to the dead letters.
    let skipped;
    void gate.waitFor(charges[poisoned[1]]).then(({ missing }) => (skipped = missing));
    // A failure is the last only while other messages succeed.
    for (let i = 0; !skipped; i++) {
      await checkout(['busy', 'calm', 'unrelated'][i % 3], `later ${i}`);
      await relayAll().then(() => setTimeout(200));
    }
    expect(skipped).toHaveLength(2);
    await untilApplied(parents.size - poisoned.length);
    await setTimeout(1000);
    await Promise.all(replicas.map(stopReplica));

    const letters = (await Promise.all(channels.toReversed().map(broker.dead))).flat();
    expect(new Set(letters.map(({ body }) => body))).toEqual(new Set(poisoned));
    const { replay } = await importSample('guides/gate.md', '// replay.ts');
    const idOf = (message) => letters.find((each) => each.message === message).body;
    await replay(
      clock,
      gate,
      letters.map(({ message }) => message),
      (message, { status }) =>
        applyOnce(pool, idOf(message), (db) =>
          db.query('INSERT INTO applied (id, status) VALUES ($1, $2)', [idOf(message), status]),
        ),
    );
    await gate.close();

    // None is lost or applied twice, and a message runs before a cause only if that was a dead letter.
    const rows = await applied();
    const ids = rows.map(({ id }) => id);
    expect(ids.toSorted()).toEqual([...parents.keys()].sort());
    const odd = rows
      .map(({ id, status }, i) => [
        id,
        status,
        ...parents.get(id).filter((each) => ids.indexOf(each) > i),
      ])
      .filter(
        ([id, status, lacked]) =>
          lacked || !(status === 'ready' || (status === 'open' && id.endsWith('job'))),
      );
    expect(odd.sort()).toEqual([
      ['a message with no stamp', 'unstamped'],
      ['stuck charge 3', 'early', poisoned[0]],
      ['stuck order 3', 'early', poisoned[0]],
    ]);
    expect(ids.findLastIndex((id) => /^unrelated \w+ \d/.test(id))).toBeLessThan(
      ids.indexOf('stuck order 3'),
    );
    expect(attemptsOf('busy order 7 flaky')).toBeGreaterThanOrEqual(3);
    expect(attemptsOf(poisoned[0])).toBeGreaterThanOrEqual(5);
    for (const channel of broker.left ? channels : []) expect(await broker.left(channel)).toBe(0);
  },
);
