import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

import { MAX_RECENT } from '../../backend/rows.js';
import { printable } from '../../base/errors.js';
import { DEFAULT_RECENT } from '../../clock/shape.js';
import { assess, backend, BloomClock, type Stamp } from '../../index.js';
import { demoLog } from '../logs/demo.js';
import { simulate } from '../trace/simulate.js';
import { stampAt, stampTrace } from '../trace/study/stamper.js';
import { DEFAULT_METHOD, type Result, type Setting, study } from '../trace/study/study.js';
import type { Trace } from '../trace/trace.js';
import { Arguments } from '../arguments.js';
import { recordDemo } from '../contexts.js';
import { count, duration, fields, percent, table, vectorClockSizes } from '../format.js';
import { messagesDemo } from '../messages-demo.js';
import { clearProgress, print, showProgress } from '../output.js';
import { INPUT_FLAGS, INPUT_HELP, readInput } from '../source.js';
import { run as runLogs } from './logs.js';

export const help = `Usage: bloom-clock demo [FILE...|-] [options]
       bloom-clock demo --git DIR [options]

Stamps a trace with and without a table of recent nodes, checks sampled answers
against exact causality and prints a summary. It reads whatever tune does. Without
input it shows two clocks, a simulated cluster whose nodes come and go, a message
that waits for its cause, a conflict on a stored record, and a stamped log.

${INPUT_HELP}
  --recent N         nodes tracked exactly, 0 to 1024 (64)`;

const PLAIN: Setting = { size: 256, hashes: 3, rotateEvery: 256, recent: 0 };

const ROWS: Readonly<Record<string, (result: Result) => string>> = {
  'bytes a stamp': (result) => count(result.bytes),
  'orders that are certain': (result) => percent(result.certainShare),
  '  by verify, with history': (result) => percent(result.certainShareWithHistory),
  'orders that are confident': (result) => percent(result.confirmedShare),
  '  the same with history': (result) => percent(result.confirmedShareWithHistory),
  'its table reaches back': ({ reachMs }) => (reachMs === null ? '' : duration(reachMs)),
  'concurrent pairs ordered': (result) => percent(result.falsePositiveShare),
  '  for certain': (result) => count(result.certainlyWrong),
  '  at any distance': (result) => percent(result.falsePositiveShareAtAnyDistance),
};

function clockDemo(): string {
  const [shop, ledger] = [0, 1].map(() => new BloomClock());
  const [order, audit] = [shop.tick(), ledger.tick()];
  const headers = shop.send();
  ledger.receive(headers);
  const judged = (a: Stamp, b: Stamp): string => {
    const { order, certain } = assess(a, b);
    return `${order}, ${certain ? 'for certain' : 'as an estimate'}`;
  };
  return `A Bloom clock says which of two events came first, with a stamp of bounded size:\n\n${fields(
    {
      "the shop's header": `${headers['bloom-clock'].slice(0, 48)}…`,
      'its order, and an unrelated audit': judged(order, audit),
      'its order, and the charge for it': judged(order, ledger.tick()),
    },
  )}`;
}

async function summarize(
  name: string,
  executions: readonly Trace[],
  recent: number,
): Promise<void> {
  const setting = { ...PLAIN, recent };
  const started = performance.now();
  const [last] = executions.map((trace) => stampAt(stampTrace(trace, setting), -1));
  const elapsed = performance.now() - started;
  const found = study(executions, recent > 0 ? [PLAIN, setting] : [PLAIN], DEFAULT_METHOD, (done) =>
    showProgress(() => `Checking: ${percent(done)}`),
  );
  clearProgress();
  const { results } = found;
  const missed = results.reduce((sum, result) => sum + result.falseNegatives, 0);
  const summary = fields({
    input: `${printable(name)}: ${count(found.events)} events on ${count(found.nodes)} nodes`,
    stamped: `in ${count(elapsed)} ms, on the ${backend.name} backend`,
    'last stamp': `${last.toString().slice(0, 48)}…`,
    'vector clock': vectorClockSizes(found),
    'sampled pairs': `at most ${count(DEFAULT_METHOD.window)} events apart`,
    'ordered pairs': `${count(found.orderedPairs)} checked, ${count(missed)} missed`,
    'concurrent pairs': `${count(found.concurrentPairs)} checked`,
  });
  const width = Math.max(...Object.keys(ROWS).map((label) => label.length));
  const answers = table([
    ['', ...results.map((result) => (result.recent > 0 ? `recent: ${result.recent}` : 'no table'))],
    ...Object.entries(ROWS).map(([label, cell]) => [label.padEnd(width), ...results.map(cell)]),
  ]);
  await print(
    `${summary}\n\n${answers}\n\nNext: "bloom-clock tune FILE" picks the settings; "bloom-clock stamp FILE" writes the stamps.`,
  );
}

async function showLog(): Promise<void> {
  await print("Reading logs: bloom-clock logs --pretty, where the ledger's clock is 5 s behind\n");
  const folder = mkdtempSync(join(tmpdir(), 'bloom-clock-'));
  try {
    writeFileSync(join(folder, 'demo.log'), demoLog());
    await runLogs([join(folder, 'demo.log'), '--pretty']);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

export async function run(argv: string[]): Promise<void> {
  const args = new Arguments(argv, [...INPUT_FLAGS, 'recent'], []);
  const recent = args.integer('recent', 0, MAX_RECENT) ?? DEFAULT_RECENT;
  if (args.operands.length === 0 && !INPUT_FLAGS.some((flag) => args.has(flag))) {
    await print(
      `${clockDemo()}\n\nThe same among nodes that come and go, where a vector clock grows:\n`,
    );
    await summarize('a simulated cluster', [simulate('churn', 2000, 50_000, 0)], recent);
    await print(`\n${await messagesDemo()}`);
    await print(`\n${recordDemo()}\n`);
    return showLog();
  }
  const { name, executions } = await readInput(args, recent > 0);
  await summarize(name, executions, recent);
}
