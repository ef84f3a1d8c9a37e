import { Stamp } from '../index.js';
import { Arguments } from './arguments.js';
import { fields, moment } from './format.js';
import { listedNodes } from './listed-nodes.js';
import { print } from './output.js';

export const help = `Usage: bloom-clock inspect STAMP [--json]

Shows a stamp's settings, its counters as (base)[offsets], and its table of recent
nodes if it has one: each node's fingerprint and the time of its latest event.

  --json   print the same as JSON`;

export async function run(argv: string[]): Promise<void> {
  const args = new Arguments(argv, [], ['json']);
  const stamp = Stamp.from(args.expect('STAMP')[0].trim());
  const { size, hashes, seed, isEvent, base, sum, byteLength: bytes } = stamp;
  const { recent, time, horizon } = stamp;
  const offsets = stamp.counters().map((counter) => counter - base);
  const nodes = listedNodes(stamp);
  if (args.has('json')) {
    const table = recent === 0 ? {} : { time, horizon, table: nodes };
    return print(
      JSON.stringify({ size, hashes, seed, isEvent, sum, bytes, base, offsets, recent, ...table }),
    );
  }
  const entries = nodes.map(
    (node) =>
      [`node ${node.fingerprint.toString(16).padStart(8, '0')}`, moment(node.time)] as const,
  );
  const table =
    time === undefined || horizon === undefined
      ? {}
      : {
          recent,
          time: moment(time),
          horizon:
            horizon === 0 ? 'none: it answers for certain about every event' : moment(horizon),
        };
  await print(
    fields({
      size,
      hashes,
      seed,
      event: isEvent ? 'yes' : 'no',
      sum,
      bytes,
      counters: `(${base})[${offsets.join(',')}]`,
      ...table,
      ...Object.fromEntries(entries),
    }),
  );
}
