/** What it costs a gate to hold many messages. */
import { count } from '../src/cli/format.js';
import type { HeldRun } from './held.js';
import { runScript } from './measure.js';
import { hasRedis, withRedis } from './redis.js';
import { figure, type Outcome } from './suites.js';

const [FEW, MANY] = [5000, 50_000];
const [MOST_CPU_RATIO, MOST_PAUSE_MS] = [2, 20];

export async function holding(idleSeconds: number): Promise<Outcome<object>> {
  if (!hasRedis()) return { data: [], rows: [['Not run: it needs redis-server']] };
  const [few, many] = await withRedis((env) =>
    Promise.resolve(
      [FEW, MANY].map(
        (held) =>
          JSON.parse(runScript('held', [held, 1000 * idleSeconds], 'native', env)) as HeldRun,
      ),
    ),
  );
  const row = (name: string, of: (run: HeldRun) => number, goal = '', isMissed = false) => [
    name,
    figure(of(few)),
    figure(of(many)),
    goal + (isMissed ? ' (missed)' : ''),
  ];
  const pause = (name: string, of: (run: HeldRun) => number): string[] =>
    row(name, of, `${MOST_PAUSE_MS}`, of(many) > MOST_PAUSE_MS);
  const isCostly = many.cpu > MOST_CPU_RATIO * few.cpu;
  const rows = [
    ['Messages held', count(FEW), count(MANY), 'Target'],
    row('Idle CPU, % of a core', ({ cpu }) => 100 * cpu, `${MOST_CPU_RATIO}× the first`, isCostly),
    pause('Longest pause while idle, ms', ({ idlePause }) => idlePause),
    pause('Longest pause as all deadlines pass, ms', ({ releasePause }) => releasePause),
    row('Bytes a held message', ({ bytesPerMessage }) => bytesPerMessage),
  ];
  return { data: [few, many], rows };
}
