import type { ClockOptions } from '../index.js';
import { type LineEvent, parseLine, withStamp } from '../trace/read/jsonl.js';
import { type Lines, MAX_LINE_MIB } from '../trace/read/lines.js';
import { Scheduler } from '../trace/read/scheduler.js';
import { stampAt, Stamper } from '../trace/study/stamper.js';
import { Arguments, hashingFlags } from './arguments.js';
import { count } from './format.js';
import { clearProgress, print, showProgress } from './output.js';
import { openSource, reading } from './source.js';

export const help = `Usage: bloom-clock stamp FILE|- [options]
       bloom-clock stamp --git DIR [options]

Reads JSON Lines of {"id", "node", "parents"} and writes each line, in input
order, with a "stamp" field. An event follows its parents and its node's previous
line. The input may be gzipped or UTF-16. A line may have up to ${MAX_LINE_MIB} MiB.

  --git DIR          read a repository's commits, with one node for each author
  --by-id            hash each event's id, as the paper does, instead of its node
  --size M           counters in a stamp, 1 to 65536 (256)
  --hashes K         counters that an event increments, 1 to 16 (3)
  --seed S           hash seed (0)
  --rotate-every N   events before a node moves to other counters, 1 to 4096 (256)`;

const WRITE_CHARACTERS = 256 * 1024;

async function stampLines(
  source: AsyncIterable<Lines>,
  options: ClockOptions,
  byId: boolean,
): Promise<void> {
  const stamper = new Stamper(options);
  const scheduler = new Scheduler(({ node, id }, parents) =>
    stamper.add(node, parents, byId ? id : undefined),
  );
  const unwritten: LineEvent[] = [];

  /** Writes lines up to the first that still waits for a parent. */
  async function flush(): Promise<void> {
    let text = '';
    let done = 0;
    for (const event of unwritten) {
      const position = scheduler.positionOf(event.id);
      if (position === undefined) break;
      if (text.length > WRITE_CHARACTERS) {
        await print(text);
        text = '';
      }
      text += (text && '\n') + withStamp(event, stampAt(stamper.stamps, position).toString());
      done++;
    }
    if (done === 0) return;
    unwritten.splice(0, done);
    await print(text);
  }

  for await (const { first, texts } of source) {
    for (const [index, text] of texts.entries()) {
      const event = parseLine(text, first + index);
      if (!event) continue;
      scheduler.add(event);
      unwritten.push(event);
    }
    await flush();
    showProgress(() => `Stamped ${count(stamper.stamps.length)} events`);
  }
  scheduler.finish();
  clearProgress();
}

export async function run(argv: string[]): Promise<void> {
  const args = new Arguments(argv, ['git', 'size', 'hashes', 'seed', 'rotate-every'], ['by-id']);
  const options = { size: args.integer('size', 1, 65536), ...hashingFlags(args) };
  await reading(openSource(args.operands, args.text('git')), (lines) =>
    stampLines(lines, options, args.has('by-id')),
  );
}
