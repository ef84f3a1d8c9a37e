// Places orders: shop.mjs COUNT
import { setTimeout } from 'node:timers/promises';

import { broker, clock, publish } from './process.mjs';

for (let order = 1; order <= Number(process.argv[2]); order++) {
  await publish(clock.fork(), { stream: 'orders', order, causes: [] });
  await setTimeout(5);
}
await broker.close();
