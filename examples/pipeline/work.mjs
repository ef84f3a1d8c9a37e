import { setTimeout } from 'node:timers/promises';

/**
 * Stands for a handler's real work. Orders are slow, so their stream lags, and some attempts fail.
 * @param {string} stream
 * @param {string} [status] `settle` gives an early message no second attempt, so its handler retries by itself.
 */
export async function work(stream, status) {
  await setTimeout(Math.random() * (stream === 'orders' ? 100 : 5));
  if (Math.random() >= 0.05) return;
  if (status !== 'early') throw new Error('The database is busy');
  await work(stream, status);
}
