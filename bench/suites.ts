/** Each suite measures, and gives its results as data and as a table. */
import { spawnSync } from 'node:child_process';

import { count } from '../src/cli/format.js';
import type { Comparison } from './comparisons.js';
import { type Contender, environmentFor, runScript, sideBySide } from './measure.js';
import type { MemoryRun } from './memory.js';
import type { MonitorRun } from './monitor-memory.js';

export interface Outcome<T> {
  readonly data: T[];
  /** A heading row, and then one row for each datum. */
  readonly rows: string[][];
}

export interface Ratio extends Omit<Comparison, 'ours' | 'less' | 'theirs'> {
  readonly oursNs: number;
  readonly theirsNs: number;
  readonly ratio: number;
}

export function figure(value: number): string {
  if (value < 0.1) return value.toPrecision(2);
  return value >= 100 ? count(value) : value.toFixed(value >= 2 ? 1 : 2);
}

export function goalOf(target: number, isMissed: boolean): string {
  return `${target.toLocaleString('en-US', { maximumSignificantDigits: 2 })}×${isMissed ? ' (missed)' : ''}`;
}

export async function ratios(
  comparisons: readonly Comparison[],
  rounds: number,
): Promise<Outcome<Ratio>> {
  const data: Ratio[] = [];
  const runnable = ['native', 'js', ...nativeBackends()];
  for (const { ours, less, theirs, ...rest } of comparisons) {
    if (!runnable.includes(ours.backend)) continue;
    const timings = await sideBySide(less ? [ours, theirs, less] : [ours, theirs], rounds);
    const [wholeNs, theirsNs, lessNs = 0] = timings.map(({ ns }) => ns);
    const oursNs = wholeNs - lessNs;
    data.push({ ...rest, oursNs, theirsNs, ratio: theirsNs / oursNs });
  }
  const rows = data.map((each) => [
    each.work,
    figure(each.oursNs),
    each.beside,
    figure(each.theirsNs),
    `${figure(each.ratio)}×`,
    ...(each.target === undefined ? [] : [goalOf(each.target, each.ratio < each.target)]),
  ]);
  const heading = ['Work', 'ns', 'Beside', 'ns', 'Speed', 'Target'].slice(0, rows.at(0)?.length);
  return { data, rows: [heading, ...rows] };
}

export interface Point {
  readonly nodes: number;
  readonly ns: number;
  readonly bytes: number;
}

export interface Line {
  readonly name: string;
  readonly points: Point[];
}

const CLOCKS = [
  { label: 'bloom-clock, bytes', name: 'hop', recent: 64 },
  { label: 'bloom-clock, signed header', name: 'signed headers', recent: 64 },
  { label: 'typed-array vector clock', name: 'typed-array hop' },
  { label: '@thi.ng/vclock', name: '@thi.ng/vclock message' },
  { label: 'vectorclock', name: 'vectorclock message' },
];

/** Time and bytes for a message as the cluster grows. */
export async function growth(rounds: number): Promise<Outcome<Line>> {
  const data = CLOCKS.map(({ label }): Line => ({ name: label, points: [] }));
  for (const nodes of [10, 30, 100, 300, 1000, 3000, 10_000]) {
    const timings = await sideBySide(
      CLOCKS.map((each) => ({ ...each, n: nodes, backend: 'native' })),
      rounds,
    );
    timings.forEach(({ ns, result }, i) => data[i].points.push({ nodes, ns, bytes: result }));
  }
  const rows = data[0].points.map(({ nodes }, i) => [
    count(nodes),
    ...data.map(({ points }) => `${figure(points[i].ns)} ns, ${count(points[i].bytes)} B`),
  ]);
  return { data, rows: [['Nodes', ...data.map(({ name }) => name)], ...rows] };
}

/** The native backends that this CPU can run, fastest first. */
export function nativeBackends(): string[] {
  return ['avx512', 'avx2', 'sse4', 'neon', 'scalar'].filter((name) => {
    const env = environmentFor(name);
    return spawnSync(process.execPath, ['-e', 'require("bloom-clock")'], { env }).status === 0;
  });
}

/**
 * Stops glibc from returning freed memory. Otherwise page faults, which depend on a process's heap
 * layout and not on its backend, decide every row that allocates.
 */
const STEADY_MALLOC = { MALLOC_TRIM_THRESHOLD_: '1000000000', MALLOC_MMAP_THRESHOLD_: '33000000' };

/** The time of one piece of work on each of these backends. */
async function onBackends(
  names: readonly string[],
  work: Omit<Contender, 'backend'>,
  rounds: number,
): Promise<Record<string, number>> {
  const contenders = names.map((backend) => ({ ...work, backend, env: STEADY_MALLOC }));
  const times = await sideBySide(contenders, rounds);
  return Object.fromEntries(names.map((backend, i) => [backend, times[i].ns]));
}

function gains(ns: Record<string, number>, natives: readonly string[]): string[] {
  return [figure(ns.js), ...natives.map((name) => `${figure(ns.js / ns[name])}×`)];
}

export async function backends(
  operations: readonly string[],
  sizes: readonly number[],
  recent: number,
  rounds: number,
): Promise<Outcome<object>> {
  const natives = nativeBackends();
  const all = ['js', ...natives];
  const data: { operation: string; size: number; ns: Record<string, number> }[] = [];
  for (const name of operations) {
    // The hash does not depend on the clock's size.
    for (const size of name === 'murmur3' ? sizes.slice(0, 1) : sizes) {
      const ns = await onBackends(all, { name, n: size, recent }, rounds);
      data.push({ operation: name, size, ns });
    }
  }
  const rows = data.map(({ operation, size, ns }) => [
    operation,
    String(size),
    ...gains(ns, natives),
  ]);
  return { data, rows: [['Operation', 'Size', 'js, ns', ...natives], ...rows] };
}

/** Native against JavaScript at the recommended settings, on every backend that this CPU runs. */
export async function recommended(rounds: number): Promise<Outcome<object>> {
  const natives = nativeBackends();
  const works: [work: string, name: string, n: number][] = [
    ['hop, 1,000 clocks', 'hop', 1000],
    ...['send and receive', 'compare', 'compareAll', 'tickMany(ids)'].map(
      (name): [string, string, number] => [name, name, 256],
    ),
  ];
  const data: { work: string; ns: Record<string, number> }[] = [];
  for (const [work, name, n] of works)
    data.push({ work, ns: await onBackends(['js', ...natives], { name, n, recent: 64 }, rounds) });
  const rows = data.map(({ work, ns }) => [work, ...gains(ns, natives)]);
  return { data, rows: [['Work, with recent 64', 'js, ns', ...natives], ...rows] };
}

export function memory(events: number): Outcome<MemoryRun> {
  const runs = [
    [events, 'stamps', 0, 10_000],
    [events, 'hops', 16, 0],
    [events / 10, 'keys', 64, 0],
  ];
  const data = runs.map((run) => JSON.parse(runScript('memory', run)) as MemoryRun);
  const rows = data.map((run) => [
    `${count(run.events)} ${run.work}`,
    String(run.recent),
    count(run.kept),
    run.residentMb.map(count).join(', '),
    run.bytesPerKept === null ? '' : count(run.bytesPerKept),
  ]);
  const heading = [
    'Work',
    'recent',
    'Stamps kept',
    'Resident MB after each fifth',
    'Bytes held a kept stamp',
  ];
  return { data, rows: [heading, ...rows] };
}

export function monitorMemory(messages: number): Outcome<object> {
  const MOST_BYTES = 400;
  // JavaScript is several times slower, so it gets a tenth of the messages.
  const data = Object.entries({ native: messages, js: messages / 10 }).map(([backend, length]) => ({
    backend,
    ...(JSON.parse(runScript('monitor-memory', [length], backend)) as MonitorRun),
  }));
  const rows = data.map(({ backend, counts, residentMb, bytesPerMessage, headerCharacters }) => [
    backend,
    Object.entries(counts)
      .flatMap(([status, n]) => (n > 0 ? `${count(n)} ${status}` : []))
      .join(', '),
    count(headerCharacters),
    residentMb.map(count).join(', '),
    count(bytesPerMessage),
    `${MOST_BYTES}${bytesPerMessage > MOST_BYTES ? ' (missed)' : ''}`,
  ]);
  const heading = [
    'Backend',
    'Messages',
    'Header',
    'Resident MB after each fifth',
    'Bytes a remembered message',
    'Target',
  ];
  return { data, rows: [heading, ...rows] };
}

export function threads(rounds: number): Outcome<object> {
  const runs: [operation: string, name: string, n: number, recent: number][] = [
    ['hop, 10 clocks', 'hop', 10, 0],
    ['hop, 1,000 clocks, recent 64', 'hop', 1000, 64],
    ['send and receive', 'send and receive', 256, 0],
    ['message', 'message', 256, 0],
    ['compare', 'compare', 256, 0],
    ['tickMany(ids)', 'tickMany(ids)', 256, 0],
    // The plain loop uses nothing of bloom-clock, and shows what the machine itself allows.
    ['a JS loop', 'JS loop', 256, 0],
  ];
  const data = runs.map(([operation, ...args]) => {
    const { one, two } = JSON.parse(runScript('threads', [rounds, ...args])) as Record<
      'one' | 'two',
      number
    >;
    return { operation, one, two, ratio: two / one };
  });
  const rows = data.map(({ operation, one, two, ratio }) => [
    operation,
    figure(one / 1e6),
    figure(two / 1e6),
    `${figure(ratio)}×`,
  ]);
  return {
    data,
    rows: [['Operation', 'One worker, millions a second', 'Two workers', 'Gain'], ...rows],
  };
}
