// A gate's store in PostgreSQL, on pg. It carries texts with NOTIFY and LISTEN.
import { createHash } from 'node:crypto';

/** @import { Pool, PoolClient } from 'pg' */
/** @import { Mark } from 'bloom-clock' */

export const TABLES = `
  CREATE TABLE marks (scope text, time double precision, id bigint, PRIMARY KEY (scope, time, id));
  CREATE TABLE dropped_marks (scope text PRIMARY KEY, time double precision NOT NULL)`;

const GIVEN =
  'unnest($1::text[], $2::float8[], $3::bigint[]) WITH ORDINALITY AS given (scope, time, id, place)';

// Every replica inserts in the same order, so that two cannot deadlock.
const ADD = `INSERT INTO marks SELECT scope, time, id FROM ${GIVEN} ORDER BY 1, 2, 3 ON CONFLICT DO NOTHING`;

const FIND = `SELECT CASE
    WHEN marks.id IS NOT NULL THEN 'handled'
    WHEN given.time <= dropped_marks.time THEN 'forgotten'
    ELSE 'absent' END AS verdict
  FROM ${GIVEN} LEFT JOIN marks USING (scope, time, id) LEFT JOIN dropped_marks USING (scope) ORDER BY place`;

// One statement both drops marks and notes their time, so no lookup can come in between.
const TRIM = `WITH gone AS (
    DELETE FROM marks WHERE (scope, time, id) IN (
      SELECT * FROM marks WHERE scope = $1
        AND time < (SELECT time FROM marks WHERE scope = $1 ORDER BY time DESC OFFSET $2 LIMIT 1)
      FOR UPDATE SKIP LOCKED)
    RETURNING time)
  INSERT INTO dropped_marks SELECT $1, max(time) FROM gone HAVING count(*) > 0
  ON CONFLICT (scope) DO UPDATE SET time = greatest(dropped_marks.time, excluded.time)`;

/**
 * @param {Pool} pool Give the store a pool of its own, so that busy handlers cannot keep it waiting. Each
 * gate keeps one of its connections for LISTEN, which does not work through a pooler's transaction mode.
 * @param {string} group
 */
export function postgresStore(pool, group, remember = 250_000) {
  // Without a listener, a dropped connection would end the process.
  if (pool.listenerCount('error') === 0) pool.on('error', ({ message }) => console.error(message));
  // JSON can hold any name, even one with a NUL, which PostgreSQL's text cannot.
  const scopeOf = (/** @type {Mark} */ { channel }) => JSON.stringify([group, channel]);
  const columnsOf = (/** @type {readonly Mark[]} */ marks) => [
    marks.map(scopeOf),
    marks.map(({ time }) => time),
    marks.map(({ id }) => id),
  ];
  // A channel's name has at most 63 bytes.
  const topic = `bloom_clock_${createHash('sha256').update(JSON.stringify(group)).digest('hex').slice(0, 32)}`;
  /** @type {Map<string, number>} */
  const untilTrim = new Map();

  return {
    /** Marks a message in its handler's own transaction, so that no crash can come between the two. */
    async addIn(/** @type {PoolClient} */ db, /** @type {Mark} */ mark) {
      // A mark from the future would push out others, so that is left to the gate, which keeps it apart.
      if (mark.time < Date.now() + 5000) await db.query(ADD, columnsOf([mark]));
    },

    /** @param {readonly Mark[]} marks */
    async add(marks) {
      await pool.query(ADD, columnsOf(marks));
      const due = new Set();
      for (const scope of marks.map(scopeOf)) {
        const left = (untilTrim.get(scope) ?? 0) - 1;
        untilTrim.set(scope, left > 0 ? left : remember / 10);
        if (left <= 0) due.add(scope);
      }
      for (const scope of due) await pool.query(TRIM, [scope, remember - 1]);
    },

    /** @type {(marks: readonly Mark[]) => Promise<('handled' | 'absent' | 'forgotten')[]>} */
    find: async (marks) =>
      (await pool.query(FIND, columnsOf(marks))).rows.map((row) => row.verdict),

    broadcast: (/** @type {string} */ text) =>
      pool.query('SELECT pg_notify($1, $2)', [topic, text]),

    listen: (/** @type {(text: string) => void} */ listener) => listenOn(pool, topic, listener),
  };
}

/**
 * Listens again after each dropped connection, until it is stopped.
 * @type {(pool: Pool, topic: string, listener: (text: string) => void) => Promise<() => void>}
 */
async function listenOn(pool, topic, listener) {
  let isStopped = false;
  let release = () => {};

  async function connect() {
    const db = (await pool.connect()).on('error', console.error);
    release = () => ((release = () => {}), db.release(true));
    db.on('notification', ({ payload = '' }) => isStopped || listener(payload));
    await db.query(`LISTEN ${topic}`).catch((error) => (release(), Promise.reject(error)));
    db.once('end', () => (release(), connectLater()));
    if (isStopped) release();
  }
  function connectLater() {
    const again = () => connect().catch((error) => (console.error(error), connectLater()));
    setTimeout(() => isStopped || again(), 1000).unref();
  }

  await connect();
  return () => ((isStopped = true), release());
}
