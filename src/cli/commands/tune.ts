import { accessSync, constants, writeFileSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';

import { MAX_RECENT, MAX_SIZE } from '../../backend/rows.js';
import { quote } from '../../base/errors.js';
import { MAX_DOCUMENT_MIB } from '../trace/read/index.js';
import { CLUSTER_SHAPES, DEFAULT_RATE, simulate } from '../trace/simulate.js';
import { advise } from '../trace/study/advice.js';
import { DEFAULT_METHOD, type Method, type Setting, study } from '../trace/study/study.js';
import { several } from '../input/faults.js';
import { countNodes, type Trace } from '../trace/trace.js';
import { Arguments, hashingFlags, UsageError } from '../arguments.js';
import { percent } from '../format.js';
import { clearProgress, print, showProgress } from '../output.js';
import { INPUT_FLAGS, INPUT_HELP, readInput } from '../source.js';
import { plot } from '../trace/tune-plot.js';
import { report } from '../trace/tune-report.js';

export const help = `Usage: bloom-clock tune FILE...|- [options]
       bloom-clock tune --git DIR [options]
       bloom-clock tune --simulate NODES [--shape SHAPE] [--events N] [options]

Replays a workload under several settings, with and without a table of recent nodes,
checks sampled pairs against exact causality, and names the best setting. A FILE is
JSON Lines of {"id", "node", "parents", "time"}; spans as OTLP, Zipkin v2 or Jaeger
JSON; or a ShiViz or GoVector log. One JSON document may have up to ${MAX_DOCUMENT_MIB} MiB.

${INPUT_HELP}
  --simulate NODES   make up a cluster of this many nodes
  --shape SHAPE      one of these (complete):
      complete   half of the events receive a random node's latest event
      star       clients hear only from one hub, which hears from all of them
      broadcast  a random node sends to all the others
      fleet      requests go down tiers of servers and back, at 1 to 4 ms a leg
      churn      like complete, but only a tenth of the nodes are alive at once
  --events N         events to simulate (20000, or 20 a node if that is more)
  --rate N           a fleet's requests a second (${DEFAULT_RATE})

  --target SHARE     most concurrent pairs that compare may order (0.01)
  --certain SHARE    orders that the best setting should make certain (0.9)
  --window N         how many events apart a pair may be (1000)
  --pairs N          pairs to sample (200000)
  --sizes M,M,...    sizes to try (32,64,128,256,512,1024; with a table, 64,256)
  --recent N,N,...   tables to try, or 0 for none (16,32,64,128, and one that holds
                     a cluster of up to 128 whole)
  --hashes K         counters that an event increments (3)
  --rotate-every N   the rule tried beside the paper's, which is 1 (256)
  --history N        entries that each clock keeps for verify (4096)
  --threshold P      the largest bound that counts as confident (0.01)
  --seed S           seed for hashing, sampling and simulating (0)

  --json             print JSON instead of a table
  --svg FILE         also plot error and certainty against bytes`;

const FLAGS = [
  ...INPUT_FLAGS,
  ...(['simulate', 'shape', 'events', 'rate', 'recent', 'certain', 'target', 'window'] as const),
  ...(['pairs', 'sizes', 'hashes', 'rotate-every', 'history', 'threshold', 'seed', 'svg'] as const),
];
type TuneArguments = Arguments<(typeof FLAGS)[number], 'json'>;

const SIZES = [32, 64, 128, 256, 512, 1024];
const SIZES_WITH_TABLE = [64, 256];
const TABLES = [16, 32, 64, 128];
const MAX_NODES = 100_000;
const MAX_EVENTS = 2_000_000;
const MAX_PAIRS = 10_000_000;

interface Workload {
  readonly name: string;
  /** How the input was understood. */
  readonly note: string;
  readonly executions: readonly Trace[];
  readonly warnings: readonly string[];
}

function simulated(args: TuneArguments, nodes: number, seed: number): Workload {
  if (args.operands.length > 0 || INPUT_FLAGS.some((flag) => args.has(flag))) {
    throw new UsageError('--simulate takes no other input; give its shape with --shape');
  }
  const wanted = args.text('shape') ?? 'complete';
  const shape = CLUSTER_SHAPES.find((each) => each === wanted);
  if (!shape)
    throw new UsageError(
      `--shape must be one of ${CLUSTER_SHAPES.join(', ')}, but got ${quote(wanted)}`,
    );
  if (args.has('rate') && shape !== 'fleet') throw new UsageError('--rate goes with --shape fleet');
  const events = args.integer('events', 1, MAX_EVENTS) ?? Math.max(20_000, 20 * nodes);
  return {
    name: `${shape} cluster`,
    note: 'simulated',
    executions: [simulate(shape, nodes, events, seed, args.integer('rate', 1, 1_000_000))],
    warnings: [],
  };
}

async function workloadOf(
  args: TuneArguments,
  seed: number,
  usesTimes: boolean,
): Promise<Workload> {
  const nodes = args.integer('simulate', 1, MAX_NODES);
  if (nodes !== undefined) return simulated(args, nodes, seed);
  if (args.has('shape') || args.has('events') || args.has('rate'))
    throw new UsageError('--rate, --shape and --events go with --simulate');

  const { name, format, executions, lines, warnings } = await readInput(args, usesTimes);
  const note = args.has('git') ? 'commit graph' : `${format}, ${several(lines, 'line')}`;
  return { name: basename(name), note, executions, warnings };
}

function ascending(values: number[] | undefined): number[] | undefined {
  return values && [...new Set(values)].sort((a, b) => a - b);
}

/** Checks the flags now, and gives the settings to try once the number of nodes is known. */
function settingsOf(
  args: TuneArguments,
  tables: number[] | undefined,
): (nodes: number) => Setting[] {
  const { hashes = 3, rotateEvery = 256 } = hashingFlags(args);
  const sizes = ascending(args.integers('sizes', 1, MAX_SIZE));
  return (nodes) => [
    ...[...new Set([rotateEvery, 1])].flatMap((rule) =>
      (sizes ?? SIZES).map((size) => ({ size, hashes, rotateEvery: rule, recent: 0 })),
    ),
    ...(sizes ?? SIZES_WITH_TABLE).flatMap((size) =>
      (tables ?? TABLES.filter((recent) => recent < nodes)).map((recent) => ({
        size,
        hashes,
        rotateEvery,
        recent,
      })),
    ),
    // A table that holds every node leaves the counters nothing to do.
    ...(!tables && nodes <= Math.max(...TABLES)
      ? [{ size: 1, hashes, rotateEvery, recent: nodes }]
      : []),
  ];
}

function methodOf(args: TuneArguments): Method {
  return {
    window: args.integer('window', 1, 2 ** 32 - 1) ?? DEFAULT_METHOD.window,
    pairs: args.integer('pairs', 1, MAX_PAIRS) ?? DEFAULT_METHOD.pairs,
    seed: hashingFlags(args).seed ?? DEFAULT_METHOD.seed,
    history: args.integer('history', 0, 2 ** 32 - 1) ?? DEFAULT_METHOD.history,
    threshold: args.share('threshold') ?? DEFAULT_METHOD.threshold,
    target: args.share('target') ?? DEFAULT_METHOD.target,
    certain: args.share('certain') ?? DEFAULT_METHOD.certain,
  };
}

export async function run(argv: string[]): Promise<void> {
  const args: TuneArguments = new Arguments(argv, FLAGS, ['json']);
  const tables = ascending(args.integers('recent', 0, MAX_RECENT))?.filter((recent) => recent > 0);
  const settings = settingsOf(args, tables);
  const method = methodOf(args);
  const svg = args.text('svg');
  // Fail now rather than after the replay.
  if (svg !== undefined) accessSync(dirname(resolve(svg)), constants.W_OK);

  const { name, note, executions, warnings } = await workloadOf(
    args,
    method.seed,
    tables?.length !== 0,
  );
  const found = advise(
    study(executions, settings(countNodes(executions)), method, (done) =>
      showProgress(() => `Replaying: ${percent(done)}`),
    ),
  );
  clearProgress();
  if (svg !== undefined) writeFileSync(svg, plot(name, found));
  await print(
    args.has('json')
      ? JSON.stringify({ ...found, warnings }, null, 2)
      : report(`${name} (${note})`, found),
  );
}
