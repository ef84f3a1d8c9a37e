/** Times one case in this process and prints nanoseconds an item: contender.js NAME N */
import Benchmark from 'benchmark';

import { BASELINES } from './baselines.js';
import { LARGE_OPERATIONS, OPERATIONS } from './operations.js';
import { median } from './statistics.js';

const WARM_UP_MS = 150;

const [name, n] = process.argv.slice(2);
const { items = 1, prepare } = { ...OPERATIONS, ...LARGE_OPERATIONS, ...BASELINES }[name];
const work = prepare(Number(n));

// Many calls a sample, so that the harness's own call costs nothing that shows.
const calls = items > 1 ? 1 : 64;
const state = { next: 0, consumed: 0 };

function sample(): void {
  let total = 0;
  for (let i = state.next, end = i + calls; i < end; i++) total += work(i);
  state.next = (state.next + calls) & 0xfffff;
  state.consumed += total;
}

for (const end = performance.now() + WARM_UP_MS; performance.now() < end;) sample();
// Bound, so that the benchmark package calls the function rather than recompiling its text.
const benchmark = new Benchmark(name, sample.bind(undefined), {
  minTime: 0.03,
  maxTime: 0.2,
  minSamples: 5,
}).run();
if (benchmark.error as Error | undefined) throw benchmark.error;
if (!Number.isFinite(state.consumed))
  throw new Error(`${name} returned something other than a number`);
console.log((median(benchmark.stats.sample) * 1e9) / calls / items);
