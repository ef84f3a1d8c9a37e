/** Prepares one case, then answers each message with a timing: contender.js NAME N RECENT */
import Benchmark from 'benchmark';

import { CASES } from './cases.js';
import type { Timing } from './measure.js';

const WARM_UP_MS = 150;
/**
 * If the first four calls take this long, the harness's own cost is negligible, and one call is a
 * sample.
 */
const SLOW_MS = 10;

const [name, n, recent] = process.argv.slice(2);
const { items = 1, prepare } = CASES[name];
const work = prepare(Number(n), Number(recent));

// A sample makes many calls, so that the cost of the harness's own call does not show.
const began = performance.now();
for (let i = 0; i < 4; i++) work(i);
const calls = items >= 64 || performance.now() - began > SLOW_MS ? 1 : 64;
const state = { next: 0, consumed: 0, latest: 0 };

function sample(): void {
  let total = 0;
  for (let i = state.next, end = i + calls; i < end; i++) total += work(i);
  state.next = (state.next + calls) & 0xfffff;
  state.consumed += total;
  state.latest = total;
}

for (const end = performance.now() + WARM_UP_MS; performance.now() < end;) sample();

function time(): Timing {
  // Bound, so that the benchmark package calls the function rather than recompiling its text.
  const benchmark = new Benchmark(name, sample.bind(undefined), {
    minTime: 0.01,
    maxTime: 0.03,
    minSamples: 3,
  }).run();
  if (benchmark.error as Error | undefined) throw benchmark.error;
  if (!Number.isFinite(state.consumed)) throw new Error(`${name} did not return a number`);
  return { ns: (benchmark.stats.mean * 1e9) / calls / items, result: state.latest / calls };
}

process.on('message', () => process.send?.(time()));
process.send?.('ready');
