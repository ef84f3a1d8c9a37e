// Places orders: shop.mjs COUNT
import { setTimeout } from 'node:timers/promises';

import { clock, connection, publish } from './streams.mjs';

for (let order = 1; order <= Number(process.argv[2]); order++) {
  await publish('orders', clock.fork(), { order });
  await setTimeout(2);
}
await connection.close();
