import { writeFileSync } from 'node:fs';
import { cpus } from 'node:os';

import { Arguments } from '../src/cli/arguments.js';
import { clearProgress } from '../src/cli/output.js';
import { chart } from './chart.js';
import { PEERS, TARGETS } from './comparisons.js';
import { holding } from './holding.js';
import { http } from './http.js';
import { jobs } from './jobs.js';
import { OPERATIONS } from './operations.js';
import { sizes } from './sizes.js';
import { start } from './start.js';
import {
  backends,
  growth,
  memory,
  monitorMemory,
  nativeBackends,
  type Outcome,
  ratios,
  recommended,
  threads,
} from './suites.js';

const HELP = `Usage: npm run bench -- [SUITE...] [options]

Without a suite it runs "jobs", which takes about five minutes. The others are
holding, targets, native, start, growth, sizes, peers, http, threads, memory and monitor.

  --all             every suite, which takes up to an hour
  --grid            instead, every operation at every size on every backend (slow)
  --json            print JSON instead of tables
  --chart FILE      where the growth suite draws its chart (docs/speed.svg)
  --rounds N        turns for each contender; for holding, its idle seconds
  --only TEXT       jobs, targets, peers, http and the grid: only work whose name has TEXT
  --sizes M,M,...   the grid's sizes (64,256,1024,4096)
  --recent N        the grid's table (0)
  --events N        sizes, memory and monitor: the length of each loop (100000000)`;

function markdown(rows: readonly string[][]): string {
  const widths = rows[0].map((_, column) => Math.max(3, ...rows.map((row) => row[column].length)));
  const line = (row: readonly string[]): string =>
    `| ${row.map((cell, i) => cell.padEnd(widths[i])).join(' | ')} |`;
  return [rows[0], widths.map((width) => '-'.repeat(width)), ...rows.slice(1)].map(line).join('\n');
}

async function main(argv: string[]): Promise<void> {
  const args = new Arguments(
    argv,
    ['chart', 'rounds', 'only', 'sizes', 'recent', 'events'],
    ['all', 'grid', 'json', 'help'],
  );
  if (args.has('help')) return console.log(HELP);
  const rounds = args.integer('rounds', 1, 99);
  const machine = `${cpus()[0].model.trim()}, ${cpus().length} cores, ${nativeBackends()[0]}, Node ${process.versions.node}`;

  const wanted = (name: string): boolean => name.includes(args.text('only') ?? '');

  const suites: Readonly<Record<string, () => Outcome<object> | Promise<Outcome<object>>>> = {
    jobs: () => jobs(rounds ?? 18, wanted),
    holding: () => holding(Math.max(3, rounds ?? 15)),
    targets: () =>
      ratios(
        TARGETS.filter(({ work }) => wanted(work)),
        rounds ?? 12,
      ),
    native: () => recommended(rounds ?? 9),
    start: () => start(rounds ?? 101),
    async growth() {
      const outcome = await growth(rounds ?? 4);
      writeFileSync(args.text('chart') ?? 'docs/speed.svg', chart(outcome.data, machine));
      return outcome;
    },
    sizes: () => sizes(args.integer('events', 5, 1e10) ?? 1e8),
    peers: () =>
      ratios(
        PEERS.filter(({ work }) => wanted(work)),
        rounds ?? 6,
      ),
    http: () => http(rounds ?? 31, wanted),
    threads: () => threads(rounds ?? 12),
    memory: () => memory(args.integer('events', 5, 1e10) ?? 1e8),
    monitor: () => monitorMemory(args.integer('events', 5, 1e10) ?? 1e8),
    backends: () =>
      backends(
        Object.keys(OPERATIONS).filter(wanted),
        args.integers('sizes', 1, 65536) ?? [64, 256, 1024, 4096],
        args.integer('recent', 0, 1024) ?? 0,
        rounds ?? 12,
      ),
  };
  const asked = [
    ...(args.has('all') ? Object.keys(suites).filter((name) => name !== 'backends') : []),
    ...args.operands,
    ...(args.has('grid') ? ['backends'] : []),
  ];
  const names = asked.length > 0 ? [...new Set(asked)] : ['jobs'];
  const unknown = names.find((name) => !Object.hasOwn(suites, name));
  if (unknown !== undefined) throw new Error(`There is no suite called ${unknown}\n\n${HELP}`);

  const results: Record<string, unknown> = { machine };
  if (!args.has('json')) console.log(machine);
  for (const name of names) {
    const { data, rows } = await suites[name]();
    clearProgress();
    results[name] = data;
    if (!args.has('json')) console.log(`\n${name}\n\n${markdown(rows)}`);
  }
  if (args.has('json')) console.log(JSON.stringify(results, null, 2));
}

try {
  await main(process.argv.slice(2));
} catch (error) {
  console.error((error as Error).message);
  process.exitCode = 1;
}
