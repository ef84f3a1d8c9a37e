// Gives old rows a context. Run it once the old code has stopped writing. It leaves the old table as it is,
// and may be run again: the same value has the same id, so it is not added twice.
import { mergeInto, RecordClock } from 'bloom-clock/records';
import type { Pool } from 'pg';

import { type Cart, row } from './carts.js';

export async function adopt(db: Pool): Promise<void> {
  const records = new RecordClock();
  const { rows } = await db.query<{ key: string; items: Cart }>('SELECT key, items FROM old_carts');
  for (const { key, items } of rows) {
    await mergeInto(row(db, key), records.write(items, null, { id: JSON.stringify(items) }));
  }
}
