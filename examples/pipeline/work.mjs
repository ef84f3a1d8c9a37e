import { setTimeout } from 'node:timers/promises';

/**
 * Stands for a handler's real work. Orders are slow, so their stream lags, and some attempts fail.
 * @param {string} stream
 */
export async function work(stream) {
  await setTimeout(Math.random() * (stream === 'orders' ? 100 : 5));
  if (Math.random() < 0.05) throw new Error('The database is busy');
}
