import { assess, type Assessment, Stamp } from '../index.js';
import { Arguments } from './arguments.js';
import { fields } from './format.js';
import { print } from './output.js';

export const help = `Usage: bloom-clock compare A B [options]

Prints how stamp A stands to stamp B (before, after, equal or concurrent) on the
first line, and then how far to trust that.

  --threshold P   the largest bound that counts as confident (0.01)
  --json          print the assessment as JSON`;

function parse(name: string, text: string): Stamp {
  try {
    return Stamp.from(text.trim());
  } catch (error) {
    throw new Error(`${name}: ${(error as Error).message}`, { cause: error });
  }
}

function describe({ order, confident, distance, ...chances }: Assessment): string {
  const details = fields({
    confident: confident ? 'yes' : 'no',
    'false-positive bound': Number(chances.falsePositiveBound.toPrecision(3)),
    "paper's rate": Number(chances.falsePositiveRate.toPrecision(4)),
    distance,
  });
  return `${order}\n${details}`;
}

export async function run(argv: string[]): Promise<void> {
  const args = new Arguments(argv, ['threshold'], ['json']);
  const [a, b] = args.expect('A', 'B');
  const assessment = assess(parse('A', a), parse('B', b), { threshold: args.share('threshold') });
  await print(args.has('json') ? JSON.stringify(assessment) : describe(assessment));
}
