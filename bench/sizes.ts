/** How a stamp grows as its cluster ages. The counters drift apart, so each takes more bits. */
import { BloomClock } from 'bloom-clock';

import { count } from '../src/cli/format.js';
import { showProgress } from '../src/cli/output.js';
import { seededRandom } from '../src/cli/trace/random.js';
import type { Outcome } from './suites.js';

const NODES = 300;
/** The simulated cluster sends this many messages in each ms. */
const RATE = 10;
const SETTINGS = [{ recent: 64 }, { recent: 0 }, { size: 1, recent: 16 }];

interface Size {
  readonly settings: object;
  /** The mean bytes of the last thousand stamps, at each age. */
  readonly bytes: number[];
}

function bytesAt(ages: readonly number[], settings: object): number[] {
  const random = seededRandom(3);
  let events = 0;
  const now = (): number => 1.8e12 + events / RATE;
  const clocks = Array.from(
    { length: NODES },
    (_, i) => new BloomClock({ ...settings, nodeId: `node-${i}`, now }),
  );
  return ages.map((age) => {
    showProgress(() => `sizes ${JSON.stringify(settings)} ${count(age)}`);
    const measured = Math.min(1000, age - events);
    let total = 0;
    for (; events < age; events++) {
      const stamp = clocks[random(NODES)].tick();
      clocks[random(NODES)].merge(stamp);
      if (events >= age - measured) total += stamp.byteLength;
    }
    return total / measured;
  });
}

export function sizes(events: number): Outcome<Size> {
  const ages = [...new Set([1e-4, 1e-2, 1].map((share) => Math.ceil(events * share)))];
  const data = SETTINGS.map((settings) => ({ settings, bytes: bytesAt(ages, settings) }));
  const rows = data.map(({ settings, bytes }) => [JSON.stringify(settings), ...bytes.map(count)]);
  const heading = [`Bytes, ${NODES} clocks`, ...ages.map((age) => `${count(age)} events`)];
  return { data, rows: [heading, ...rows] };
}
