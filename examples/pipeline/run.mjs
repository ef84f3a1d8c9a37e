// Prints a consumer's disorder without and with waiting: node examples/pipeline/run.mjs [nats|rabbitmq]
// It needs redis-server, and nats-server or rabbitmq-server.
import { startsOf } from './journal.mjs';
import { PROJECTED, runPipeline } from './pipeline.mjs';

const broker = process.argv[2] ?? 'nats';
if (broker !== 'nats' && broker !== 'rabbitmq') throw new Error('Name nats or rabbitmq');

const groups = { reporting: 0, waiting: 300_000 };
const lines = await runPipeline({ broker, orders: 200, groups });

/** @param {{ status?: string | undefined }[]} all */
const tally = (all) =>
  [...new Set(all.map(({ status }) => status))]
    .map((status) => `${all.filter((each) => each.status === status).length} ${status}`)
    .join(', ');

for (const [group, wait] of Object.entries(groups)) {
  const starts = startsOf(lines, group, PROJECTED);
  const disorder = starts.filter(({ lacked }) => lacked.length > 0).length;
  console.log(
    `Three replicas, wait ${wait}: ${disorder} started before a cause (${tally(starts)})`,
  );
}
console.log(`One process with a monitor: ${tally(lines.filter(({ by }) => by === 'auditor'))}`);
