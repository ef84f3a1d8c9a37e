// An outbox in PostgreSQL whose rows keep links, and a handler that drops copies. docs/guides/gate.md explains them.

/** @import { Pool, PoolClient } from 'pg' */
/** @import { BloomClock } from 'bloom-clock' */
/** @typedef {(db: PoolClient) => Promise<unknown>} Work */

export const TABLES = `
  CREATE TABLE accounts (id text PRIMARY KEY, link text);
  CREATE TABLE outbox (number bigserial PRIMARY KEY, channel text, body text, headers jsonb);
  CREATE TABLE handled (id text PRIMARY KEY)`;

/**
 * It resolves only if the work was committed.
 * @type {(pool: Pool, work: Work) => Promise<void>}
 */
export async function inTransaction(pool, work) {
  // A dropped connection would end the process, whether its client is idle or checked out.
  if (pool.listenerCount('error') === 0) pool.on('error', ({ message }) => console.error(message));
  const db = (await pool.connect()).on('error', console.error);
  try {
    await db.query('BEGIN');
    await work(db);
    // After an error that `work` caught, PostgreSQL answers COMMIT by rolling back.
    if ((await db.query('COMMIT')).command !== 'COMMIT') throw new Error('It was rolled back');
    db.off('error', console.error).release();
  } catch (error) {
    db.release(true); // Closing the connection rolls back.
    throw error;
  }
}

/**
 * Each order of an account is a cause of the next. The transaction may be retried, so each attempt has a fork.
 * It gives the fork that published the order.
 * @type {(request: BloomClock, pool: Pool, account: string, body: string) => Promise<BloomClock>}
 */
export async function placeOrder(request, pool, account, body) {
  for (let attempt = 1; ; attempt++) {
    const own = request.fork();
    try {
      await inTransaction(pool, async (db) => {
        const { rows } = await db.query('SELECT link FROM accounts WHERE id = $1 FOR UPDATE', [
          account,
        ]);
        const [{ link }] = rows;
        if (link !== null) own.merge(link);
        await own.publish('orders', (send) =>
          db.query('INSERT INTO outbox VALUES (DEFAULT, $1, $2, $3)', ['orders', body, send()]),
        );
        await db.query('UPDATE accounts SET link = $2 WHERE id = $1', [account, own.link(link)]);
      });
      // Only now does the request learn of the message.
      request.merge(own.now());
      return own;
    } catch (error) {
      const isConflict = ['40001', '40P01'].includes(Object(error).code);
      if (!isConflict || attempt === 10) throw error;
    }
  }
}

/**
 * Call this again and again. It sends the stored headers unchanged. Only one relay runs at a time, since a
 * second one that stalled would leave causes far behind their effects.
 * @type {(pool: Pool, transport: (channel: string, body: string, headers: Record<string, string>) => Promise<unknown>) => Promise<void>}
 */
export function relay(pool, transport) {
  return inTransaction(pool, async (db) => {
    // A relay that froze would keep the lock for ever. This ends its session, so that another can take over.
    await db.query("SET LOCAL idle_in_transaction_session_timeout = '20s'");
    const lock = await db.query("SELECT pg_try_advisory_xact_lock(hashtext('outbox')) AS ours");
    if (!lock.rows[0].ours) return;
    const { rows } = await db.query('SELECT * FROM outbox ORDER BY number LIMIT 100');
    for (const { number, channel, body, headers } of rows) {
      await transport(channel, body, headers);
      await db.query('DELETE FROM outbox WHERE number = $1', [number]);
    }
  });
}

/**
 * Call it inside a gate's handler. A copy of a message does no work, but is marked.
 * @type {(pool: Pool, id: string, work: Work) => Promise<void>}
 */
export function applyOnce(pool, id, work) {
  return inTransaction(pool, async (db) => {
    const { rowCount } = await db.query('INSERT INTO handled VALUES ($1) ON CONFLICT DO NOTHING', [
      id,
    ]);
    if (rowCount === 1) await work(db);
  });
}
