import { Stamp } from '../index.js';
import { Arguments } from './arguments.js';
import { fields } from './format.js';
import { print } from './output.js';

export const help = `Usage: bloom-clock inspect STAMP [--json]

Shows a stamp's settings and its counters, as (base)[offsets].

  --json   print the same as JSON`;

export async function run(argv: string[]): Promise<void> {
  const args = new Arguments(argv, [], ['json']);
  const stamp = Stamp.from(args.expect('STAMP')[0].trim());
  const { size, hashes, seed, isEvent, base, sum, byteLength: bytes } = stamp;
  const offsets = stamp.counters().map((counter) => counter - base);
  await print(
    args.has('json')
      ? JSON.stringify({ size, hashes, seed, isEvent, sum, bytes, base, offsets })
      : fields({
          size,
          hashes,
          seed,
          event: isEvent ? 'yes' : 'no',
          sum,
          bytes,
          counters: `(${base})[${offsets.join(',')}]`,
        }),
  );
}
