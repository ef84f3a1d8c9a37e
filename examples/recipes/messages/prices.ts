// Each write to a row merges the row's stamp under a lock, so the writes form a chain. The table is in prices.sql.
import type { BloomClock } from 'bloom-clock';
import type { Pool } from 'pg';

export type Update = { item: string; price: number; stamp: string };

export async function setPrice(
  request: BloomClock,
  pool: Pool,
  item: string,
  price: number,
): Promise<Update> {
  const db = await pool.connect();
  try {
    await db.query('BEGIN');
    await db.query('INSERT INTO prices (item) VALUES ($1) ON CONFLICT DO NOTHING', [item]);
    const { rows } = await db.query<{ stamp: string | null }>(
      'SELECT stamp FROM prices WHERE item = $1 FOR UPDATE',
      [item],
    );
    if (rows[0].stamp !== null) request.merge(rows[0].stamp);
    const stamp = request.tick();
    const values = [item, price, String(stamp), stamp.time];
    await db.query('UPDATE prices SET price = $2, stamp = $3, time = $4 WHERE item = $1', values);
    await db.query('COMMIT');
    return { item, price, stamp: String(stamp) };
  } catch (error) {
    await db.query('ROLLBACK');
    throw error;
  } finally {
    db.release();
  }
}
