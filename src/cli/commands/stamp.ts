import { MAX_RECENT, MAX_SIZE } from '../../backend/rows.js';
import { DEFAULT_RECENT } from '../../clock/shape.js';
import type { ClockOptions } from '../../index.js';
import { FieldSurvey } from '../trace/read/field-survey.js';
import { EmptyRepository } from '../trace/read/git.js';
import { type LineEvent, parseLine, withStamp } from '../trace/read/jsonl.js';
import type { LineLimit, Source } from '../input/lines.js';
import { warnOfLookalikes } from '../trace/read/lookalikes.js';
import { Scheduler } from '../trace/read/scheduler.js';
import { describeOther } from '../trace/read/sniff.js';
import { stampAt, Stamper } from '../trace/study/stamper.js';
import { explain, InputError, type Warn } from '../input/faults.js';
import { Arguments, hashingFlags, UsageError } from '../arguments.js';
import { count } from '../format.js';
import { caution, clearProgress, print, showProgress } from '../output.js';
import { blame, openSources } from '../source.js';

const LIMIT: LineLimit = {
  mib: 8,
  advice: 'if this is a span export or a JSON array, "bloom-clock tune" and "demo" read it',
};

export const help = `Usage: bloom-clock stamp FILE|- [options]
       bloom-clock stamp --git DIR [options]

Reads JSON Lines of {"id", "node", "parents"} and writes each line, in input
order, with a "stamp" field. An event follows its parents and its node's previous
line. The input may be gzipped or UTF-16. A line may have up to ${LIMIT.mib} MiB.

  --git DIR          read a repository's commits, with one node for each author;
                     its .mailmap and replace refs apply
  --recent N         nodes tracked exactly, 0 to 1024 (64). Times come from each
                     line's "time" or from commit dates, and are logical otherwise
  --by-id            hash each event's id, as the paper does, instead of its node
  --size M           counters in a stamp, 1 to 65536 (256)
  --hashes K         counters that an event increments, 1 to 16 (3)
  --seed S           hash seed (0)
  --rotate-every N   events before a node moves to other counters, 1 to 4096 (256)`;

const WRITE_CHARACTERS = 256 * 1024;

/** If the first line is no event, the file may be one that another command reads. */
function parseFirst(
  texts: readonly string[],
  index: number,
  first: number,
  survey: FieldSurvey,
): LineEvent | undefined {
  try {
    return parseLine(texts[index], first + index, survey);
  } catch (error) {
    const kind = describeOther(texts);
    if (kind === undefined) throw error;
    throw new InputError(
      `this is ${kind}, which "bloom-clock tune" and "bloom-clock demo" read; stamp reads only JSON Lines of {id, node, parents}`,
    );
  }
}

async function stampLines(
  source: Source,
  options: ClockOptions,
  byId: boolean,
  warn: Warn,
): Promise<void> {
  const stamper = new Stamper(options);
  const survey = new FieldSurvey(Boolean(options.recent));
  const scheduler = new Scheduler(({ node, id, time }, parents) =>
    stamper.add(node, parents, time, byId ? id : undefined),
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

  let begun = false;
  for await (const { first, texts } of source.lines(LIMIT, 1, warn)) {
    for (const [index, text] of texts.entries()) {
      const event = begun
        ? parseLine(text, first + index, survey)
        : parseFirst(texts, index, first, survey);
      if (!event) continue;
      begun = true;
      scheduler.add(event);
      unwritten.push(event);
    }
    await flush();
    showProgress(() => `Stamped ${count(stamper.stamps.length)} events`);
  }
  scheduler.finish();
  survey.report(warn);
  warnOfLookalikes(stamper.nodeIds, warn);
  clearProgress();
}

export async function run(argv: string[]): Promise<void> {
  const args = new Arguments(
    argv,
    ['git', 'size', 'hashes', 'seed', 'rotate-every', 'recent'],
    ['by-id'],
  );
  const recent = args.integer('recent', 0, MAX_RECENT) ?? DEFAULT_RECENT;
  const options = { size: args.integer('size', 1, MAX_SIZE), recent, ...hashingFlags(args) };
  const [source, another] = openSources(args.operands, args.text('git'), recent > 0);
  if (another)
    throw new UsageError('expected one input; to stamp several files, join them with cat');
  const warn: Warn = (cause, line) => caution(`${source.name}: ${explain(cause, line)}`);
  try {
    await stampLines(source, options, args.has('by-id'), warn);
  } catch (error) {
    // An empty repository has nothing to stamp, like an empty file.
    if (error instanceof EmptyRepository) warn(error.message);
    else blame(error, source, ({ message }) => `${source.name}: ${message}`);
  }
}
