/** Prepares one case, then answers each message with a timing: contender.js NAME N RECENT */
import Benchmark from 'benchmark';

import { CASES } from './cases.js';
import type { Timing } from './measure.js';
import type { AsyncCase, Case } from './workload.js';

const WARM_UP_MS = 150;
const WARM_UP_TURNS = 4;
/** If a call takes this long, the harness's own cost is negligible, and one call is a sample. */
const SLOW_MS = 2.5;
/** A call with this many items is a whole turn. */
const WHOLE_TURN_ITEMS = 400_000;

const [name, n, recent] = process.argv.slice(2);

function timerOf({ items = 1, prepare }: Case): () => Timing {
  const work = prepare(Number(n), Number(recent));
  const msOf = (i: number): number => {
    const began = performance.now();
    work(i);
    return performance.now() - began;
  };
  const firstMs = msOf(0);
  if (items >= WHOLE_TURN_ITEMS) return () => ({ ns: (msOf(0) * 1e6) / items, result: 0 });

  // A sample makes many calls, so that the cost of the harness's own call does not show.
  const calls = items >= 64 || (firstMs + msOf(1) + msOf(2) + msOf(3)) / 4 > SLOW_MS ? 1 : 64;
  const state = { next: 0, consumed: 0, latest: 0 };

  function sample(): void {
    let total = 0;
    for (let i = state.next, end = i + calls; i < end; i++) total += work(i);
    state.next = (state.next + calls) & 0xfffff;
    state.consumed += total;
    state.latest = total;
  }

  for (const end = performance.now() + WARM_UP_MS; performance.now() < end;) sample();

  return () => {
    // Bound, so that the benchmark package calls the function rather than recompiling its text.
    const benchmark = new Benchmark(name, sample.bind(undefined), {
      minTime: 0.01,
      maxTime: 0.03,
      minSamples: 3,
    }).run();
    if (benchmark.error as Error | undefined) throw benchmark.error;
    if (!Number.isFinite(state.consumed)) throw new Error(`${name} did not return a number`);
    return { ns: (benchmark.stats.mean * 1e9) / calls / items, result: state.latest / calls };
  };
}

async function asyncTimerOf({ prepareTurns }: AsyncCase): Promise<() => Promise<Timing>> {
  const newTurn = await prepareTurns(Number(n));
  const time = async (): Promise<Timing> => {
    const turn = newTurn();
    // Two collections move the inputs out of the young generation, or the turn would pay for that.
    for (let i = 0; i < 2; i++) (gc as (options: object) => void)({ type: 'minor' });
    const began = performance.now();
    const items = await turn();
    return { ns: ((performance.now() - began) * 1e6) / items, result: items };
  };
  for (let i = 0; i < WARM_UP_TURNS; i++) await time();
  return time;
}

const chosen = CASES[name];
const time = 'prepare' in chosen ? timerOf(chosen) : await asyncTimerOf(chosen);
process.on('message', () => void Promise.resolve(time()).then((timing) => process.send?.(timing)));
process.send?.('ready');
