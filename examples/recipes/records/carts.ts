// Records in PostgreSQL, in the table of carts.sql.
//
// `jsonb` refuses a string that has U+0000 or half of a surrogate pair, so `put` then rejects and stores
// nothing. A `json` column accepts both.
import {
  mergeInto,
  RecordClock,
  type RecordStore,
  type StoredRecord,
  Versioned,
} from 'bloom-clock/records';
import type { Pool } from 'pg';

export type Cart = string[] | null;

const records = new RecordClock();
const SELECT = 'SELECT siblings AS values, context FROM carts WHERE key = $1';
const INSERT = 'INSERT INTO carts VALUES ($1, $2, $3) ON CONFLICT DO NOTHING';
const UPDATE = 'UPDATE carts SET siblings = $2, context = $3 WHERE key = $1 AND context = $4';

export function row(db: Pool, key: string): RecordStore<Cart> {
  return {
    load: async () => (await db.query<StoredRecord<Cart>>(SELECT, [key])).rows[0],
    async save(next, loaded) {
      const fields = [key, JSON.stringify(next.values), next.context];
      try {
        const result = await (loaded
          ? db.query(UPDATE, [...fields, loaded.context])
          : db.query(INSERT, fields));
        return result.rowCount === 1;
      } catch (error) {
        // Above READ COMMITTED, PostgreSQL reports a lost race as a serialization failure.
        if ((error as { code?: string }).code === '40001') return false;
        throw error;
      }
    },
  };
}

export async function get(db: Pool, key: string): Promise<Versioned<Cart>> {
  return Versioned.from(await row(db, key).load());
}

/** Returns the context from which this client goes on editing. */
export async function put(
  db: Pool,
  key: string,
  value: Cart,
  context: string,
  id: string,
): Promise<string> {
  const write = records.write(value, context, { id });
  await mergeInto(row(db, key), write);
  return write.context;
}
