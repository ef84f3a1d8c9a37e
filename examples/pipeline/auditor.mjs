// One process that waits for nothing, and has a monitor find what overtook what: auditor.mjs STREAM...
import { CausalityMonitor } from 'bloom-clock';

import { broker, clock, note, openGate } from './process.mjs';
import { work } from './work.mjs';

const streams = process.argv.slice(2);
const gate = openGate(streams);
/** @type {CausalityMonitor<string>} */
const monitor = new CausalityMonitor(clock);

/** @type {import('./brokers.mjs').Apply} */
async function audit(body, arrival, message) {
  await work(body.stream, arrival.status);
  note({ event: 'committed', by: 'auditor', body, ...monitor.observe(message, body.id) });
}

await Promise.all(streams.map((stream) => broker.consume(stream, 'auditor', gate, audit)));
