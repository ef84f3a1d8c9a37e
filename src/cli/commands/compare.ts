import { assess, type Assessment, type Stamp } from '../../index.js';
import { decodeContext, looksLikeContext } from '../../records/context/index.js';
import { Arguments } from '../arguments.js';
import { compareContexts } from '../contexts.js';
import { fields, moment } from '../format.js';
import { listedNodes, parseStamp } from '../listed-nodes.js';
import { print } from '../output.js';

export const help = `Usage: bloom-clock compare A B [options]

Prints how stamp A stands to stamp B (before, after, equal or concurrent) on the
first line, and then whether that is certain, or how far to trust it. A and B may
both be contexts of one record instead.

  --threshold P   the largest bound that counts as confident (0.01)
  --json          print the assessment as JSON`;

function parseBoth<T>(texts: readonly string[], parse: (text: string) => T): T[] {
  return texts.map((text, index) => {
    try {
      return parse(text);
    } catch (error) {
      throw new Error(`${'AB'[index]}: ${(error as Error).message}`, { cause: error });
    }
  });
}

function tableOf(name: string, stamp: Stamp): Record<string, string> {
  const { recent, time = 0, horizon = 0 } = stamp;
  if (recent === 0) return {};
  return {
    [`${name}'s table`]: `${listedNodes(stamp).length} of ${recent} nodes`,
    [`${name}'s time`]: moment(time),
    [`${name}'s horizon`]: moment(horizon),
  };
}

function describe(assessment: Assessment, a: Stamp, b: Stamp): string {
  const { order, confident, certain, distance, ...chances } = assessment;
  const details = fields({
    confident: confident ? 'yes' : 'no',
    certain: certain ? 'yes' : 'no',
    'false-positive bound': Number(chances.falsePositiveBound.toPrecision(3)),
    "paper's rate": Number(chances.falsePositiveRate.toPrecision(4)),
    distance,
    ...tableOf('A', a),
    ...tableOf('B', b),
  });
  return `${order}\n${details}`;
}

export async function run(argv: string[]): Promise<void> {
  const args = new Arguments(argv, ['threshold'], ['json']);
  const texts = args.expect('A', 'B').map((text) => text.trim());
  if (texts.some(looksLikeContext)) {
    const [a, b] = parseBoth(texts, decodeContext);
    return print(compareContexts(a, b, args.has('json')));
  }
  const [a, b] = parseBoth(texts, parseStamp);
  const assessment = assess(a, b, { threshold: args.share('threshold') });
  await print(args.has('json') ? JSON.stringify(assessment) : describe(assessment, a, b));
}
