import { printable } from '../errors.js';
import { backend } from '../index.js';
import { readTraces } from '../trace/read/index.js';
import { simulate } from '../trace/simulate.js';
import { stampAt, stampTrace } from '../trace/study/stamper.js';
import { DEFAULT_METHOD, study } from '../trace/study/study.js';
import type { Trace } from '../trace/trace.js';
import { Arguments } from './arguments.js';
import { count, fields, percent } from './format.js';
import { clearProgress, print, showProgress } from './output.js';
import { openSource, reading } from './source.js';

export const help = `Usage: bloom-clock demo [FILE|-]
       bloom-clock demo --git DIR

Stamps a trace with the default settings, checks sampled answers against exact
causality and prints a summary. Without input it simulates a cluster whose nodes
come and go.`;

const SETTING = { size: 256, hashes: 3, rotateEvery: 256 };

async function summarize(name: string, executions: readonly Trace[]): Promise<void> {
  const started = performance.now();
  const [stamps] = executions.map((trace) => stampTrace(trace, SETTING));
  const elapsed = performance.now() - started;
  const found = study(executions, [SETTING], DEFAULT_METHOD, (done) =>
    showProgress(() => `Checking: ${percent(done)}`),
  );
  clearProgress();
  const [result] = found.results;
  const lines = fields({
    input: `${printable(name)}: ${count(found.events)} events on ${count(found.nodes)} nodes`,
    stamped: `in ${count(elapsed)} ms, on the ${backend.name} backend`,
    'last stamp': `${stampAt(stamps, -1).toString().slice(0, 48)}…`,
    'bytes a stamp': `${count(result.bytes)} (a compact vector clock: ${count(found.vectorClockBytes)})`,
    'ordered pairs': `${count(found.orderedPairs)} checked, ${count(result.falseNegatives)} missed, ${percent(result.confirmedShareWithHistory)} confirmed by verify`,
    'concurrent pairs': `${count(found.concurrentPairs)} checked, ${percent(result.falsePositiveShare)} ordered by compare, ${percent(result.confidentlyWrongShareWithHistory)} confidently by verify`,
  });
  await print(
    `${lines}\n\nNext: "bloom-clock stamp FILE" writes the stamps; "bloom-clock tune FILE" picks a size.`,
  );
}

export async function run(argv: string[]): Promise<void> {
  const args = new Arguments(argv, ['git'], []);
  if (args.operands.length === 0 && !args.has('git')) {
    return summarize('a simulated cluster', [simulate('churn', 2000, 50_000, 0)]);
  }
  const source = openSource(args.operands, args.text('git'));
  await summarize(source.name, (await reading(source, readTraces)).executions);
}
