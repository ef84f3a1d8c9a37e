// Reads several streams at once, and prints a line of JSON for each delivery: auditor.mjs STREAM...
import { setTimeout } from 'node:timers/promises';

import { CausalityMonitor } from 'bloom-clock';

import { clock, read } from './streams.mjs';

/**
 * @typedef {import('./streams.mjs').Body & { stream: string }} Label
 * @typedef {Label & import('bloom-clock').Observation<Label>} Report
 */

/** @type {CausalityMonitor<Label>} */
const monitor = new CausalityMonitor(clock);

/**
 * Stands for real work, which now and then stalls, so that its stream lags, or fails.
 * @returns {Promise<boolean>} whether it succeeded
 */
async function work() {
  if (Math.random() < 0.05) await setTimeout(60);
  return Math.random() > 0.05;
}

/** @param {string} stream */
async function audit(stream) {
  for await (const message of await read(stream, 'auditor')) {
    const label = { stream, .../** @type {import('./streams.mjs').Body} */ (message.json()) };
    console.log(JSON.stringify({ ...label, ...monitor.observe(message, label) }));
    if (await work()) message.ack();
    else message.nak();
  }
}

await Promise.all(process.argv.slice(2).map(audit));
