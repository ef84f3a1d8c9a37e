import { accessSync, constants, writeFileSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';

import { quote } from '../errors.js';
import { readTraces } from '../trace/read/index.js';
import { CLUSTER_SHAPES, simulate } from '../trace/simulate.js';
import { DEFAULT_METHOD, type Method, type Setting, study } from '../trace/study/study.js';
import type { Trace } from '../trace/trace.js';
import { Arguments, hashingFlags, UsageError } from './arguments.js';
import { count, percent } from './format.js';
import { clearProgress, print, showProgress } from './output.js';
import { openSource, reading } from './source.js';
import { plot } from './tune-plot.js';
import { report } from './tune-report.js';

export const help = `Usage: bloom-clock tune FILE|- [options]
       bloom-clock tune --git DIR [options]
       bloom-clock tune --simulate NODES [--shape SHAPE] [--events N] [options]

Replays a workload under several sizes and both hashing rules, checks sampled
pairs against exact causality, and recommends the smallest setting that meets the
target. FILE is JSON Lines of {"id", "node", "parents"}, or a ShiViz or GoVector log.

  --git DIR          read a repository's commits, with one node for each author
  --simulate NODES   make up a cluster of this many nodes
  --shape SHAPE      ${CLUSTER_SHAPES.join(', ')} (complete)
  --events N         events to simulate (20000, or 20 a node if that is more)
  --pattern REGEX    finds a log's events, with the groups (?<host>) and (?<clock>)
  --delimiter REGEX  matches the lines between a log's executions

  --target SHARE     most concurrent pairs that compare may order (0.01)
  --window N         how many events apart a pair may be (1000)
  --pairs N          pairs to sample (200000)
  --sizes M,M,...    sizes to try (32,64,128,256,512,1024)
  --hashes K         counters that an event increments (3)
  --rotate-every N   the rule tried beside the paper's, which is 1 (256)
  --history N        entries that each clock keeps for verify (4096)
  --threshold P      the largest bound that counts as confident (0.01)
  --seed S           seed for hashing, sampling and simulating (0)

  --json             print JSON instead of a table
  --svg FILE         also plot error against bytes`;

const FLAGS = [
  ...(['git', 'simulate', 'shape', 'events', 'pattern', 'delimiter', 'target', 'window'] as const),
  ...(['pairs', 'sizes', 'hashes', 'rotate-every', 'history', 'threshold', 'seed', 'svg'] as const),
];
type TuneArguments = Arguments<(typeof FLAGS)[number], 'json'>;

const SIZES = [32, 64, 128, 256, 512, 1024];
const MAX_NODES = 100_000;
const MAX_EVENTS = 2_000_000;
const MAX_PAIRS = 10_000_000;

interface Workload {
  readonly name: string;
  /** How the input was understood. */
  readonly note: string;
  readonly executions: readonly Trace[];
}

function simulated(args: TuneArguments, nodes: number, seed: number): Workload {
  if (args.operands.length > 0 || args.has('git') || args.has('pattern') || args.has('delimiter')) {
    throw new UsageError('--simulate takes no other input; give its shape with --shape');
  }
  const wanted = args.text('shape') ?? 'complete';
  const shape = CLUSTER_SHAPES.find((each) => each === wanted);
  if (!shape)
    throw new UsageError(
      `--shape must be one of ${CLUSTER_SHAPES.join(', ')}, but got ${quote(wanted)}`,
    );
  const events = args.integer('events', 1, MAX_EVENTS) ?? Math.max(20_000, 20 * nodes);
  return {
    name: `${shape} cluster`,
    note: 'simulated',
    executions: [simulate(shape, nodes, events, seed)],
  };
}

async function workloadOf(args: TuneArguments, seed: number): Promise<Workload> {
  const nodes = args.integer('simulate', 1, MAX_NODES);
  if (nodes !== undefined) return simulated(args, nodes, seed);
  if (args.has('shape') || args.has('events'))
    throw new UsageError('--shape and --events go with --simulate');

  const source = openSource(args.operands, args.text('git'));
  showProgress(() => 'Reading');
  const options = { pattern: args.text('pattern'), delimiter: args.text('delimiter') };
  const { format, executions, lines } = await reading(source, (each) => readTraces(each, options));
  const note = args.has('git') ? 'commit graph' : `${format}, ${count(lines)} lines`;
  return { name: basename(source.name), note, executions };
}

function settingsOf(args: TuneArguments): Setting[] {
  const { hashes = 3, rotateEvery = 256 } = hashingFlags(args);
  const sizes = [...new Set(args.integers('sizes', 1, 65536) ?? SIZES)].sort((a, b) => a - b);
  return [...new Set([rotateEvery, 1])].flatMap((rule) =>
    sizes.map((size) => ({ size, hashes, rotateEvery: rule })),
  );
}

function methodOf(args: TuneArguments): Method {
  return {
    window: args.integer('window', 1, 2 ** 32 - 1) ?? DEFAULT_METHOD.window,
    pairs: args.integer('pairs', 1, MAX_PAIRS) ?? DEFAULT_METHOD.pairs,
    seed: hashingFlags(args).seed ?? DEFAULT_METHOD.seed,
    history: args.integer('history', 0, 2 ** 32 - 1) ?? DEFAULT_METHOD.history,
    threshold: args.share('threshold') ?? DEFAULT_METHOD.threshold,
    target: args.share('target') ?? DEFAULT_METHOD.target,
  };
}

export async function run(argv: string[]): Promise<void> {
  const args: TuneArguments = new Arguments(argv, FLAGS, ['json']);
  const settings = settingsOf(args);
  const method = methodOf(args);
  const svg = args.text('svg');
  // Fail now rather than after the replay.
  if (svg !== undefined) accessSync(dirname(resolve(svg)), constants.W_OK);

  const { name, note, executions } = await workloadOf(args, method.seed);
  const found = study(executions, settings, method, (done) =>
    showProgress(() => `Replaying: ${percent(done)}`),
  );
  clearProgress();
  if (svg !== undefined) writeFileSync(svg, plot(name, found));
  await print(
    args.has('json') ? JSON.stringify(found, null, 2) : report(`${name} (${note})`, found),
  );
}
