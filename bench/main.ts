import { writeFileSync } from 'node:fs';
import { cpus } from 'node:os';

import { Arguments } from '../src/cli/arguments.js';
import { clearProgress } from '../src/cli/output.js';
import { chart } from './chart.js';
import { PEERS, TARGETS } from './comparisons.js';
import { OPERATIONS } from './operations.js';
import { backends, memory, nativeBackends, type Outcome, ratios, threads } from './suites.js';

const HELP = `Usage: npm run bench -- [SUITE...] [options]

Suites: targets, peers, backends, threads, memory. Without one, all run.

  --json            print JSON instead of tables
  --chart FILE      where the targets suite draws its chart (docs/speed.svg)
  --rounds N        turns for each contender (targets 40, peers 15, backends 12, threads 60)
  --only TEXT       backends: only operations whose name has TEXT
  --sizes M,M,...   backends: the sizes (64,256,1024,4096)
  --events N        memory: ticks and merges (100000000)`;

function markdown(rows: readonly string[][]): string {
  const widths = rows[0].map((_, column) => Math.max(3, ...rows.map((row) => row[column].length)));
  const line = (row: readonly string[]): string =>
    `| ${row.map((cell, i) => cell.padEnd(widths[i])).join(' | ')} |`;
  return [rows[0], widths.map((width) => '-'.repeat(width)), ...rows.slice(1)].map(line).join('\n');
}

async function main(argv: string[]): Promise<void> {
  const args = new Arguments(
    argv,
    ['chart', 'rounds', 'only', 'sizes', 'events'],
    ['json', 'help'],
  );
  if (args.has('help')) return console.log(HELP);
  const rounds = args.integer('rounds', 1, 99);
  const machine = `${cpus()[0].model.trim()}, ${cpus().length} cores, ${nativeBackends()[0]}, Node ${process.versions.node}`;

  const suites: Readonly<Record<string, () => Outcome<object> | Promise<Outcome<object>>>> = {
    async targets() {
      const outcome = await ratios(TARGETS, rounds ?? 40);
      writeFileSync(args.text('chart') ?? 'docs/speed.svg', chart(outcome.data, machine));
      return outcome;
    },
    peers: () => ratios(PEERS, rounds ?? 15),
    backends() {
      const operations = Object.keys(OPERATIONS).filter((name) =>
        name.includes(args.text('only') ?? ''),
      );
      return backends(
        operations,
        args.integers('sizes', 1, 65536) ?? [64, 256, 1024, 4096],
        rounds ?? 12,
      );
    },
    threads: () => threads(rounds ?? 60),
    memory: () => memory(args.integer('events', 5, 1e10) ?? 1e8),
  };
  const names = args.operands.length > 0 ? args.operands : Object.keys(suites);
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
