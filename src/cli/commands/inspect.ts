import { looksLikeContext } from '../../records/context/index.js';
import { Arguments } from '../arguments.js';
import { describeContext } from '../contexts.js';
import { fields, moment } from '../format.js';
import { listedNodes, parseStamp } from '../listed-nodes.js';
import { print } from '../output.js';

export const help = `Usage: bloom-clock inspect STAMP|CONTEXT [--json]

Shows a stamp's settings, its counters as (base)[offsets], and its table of recent
nodes if it has one: each node's fingerprint and the time of its latest event. Of a
record's context, it shows the siblings and the lineages that they replaced.

  --json   print the same as JSON`;

export async function run(argv: string[]): Promise<void> {
  const args = new Arguments(argv, [], ['json']);
  const text = args.expect('STAMP')[0].trim();
  if (looksLikeContext(text)) return print(describeContext(text, args.has('json')));
  const stamp = parseStamp(text);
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
