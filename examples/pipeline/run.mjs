// Prints what overtook what: node examples/pipeline/run.mjs. It needs nats-server.
import { runPipeline } from './pipeline.mjs';

/** @type {Record<string, number>} */
const counts = {};
for await (const { stream, order, status, overtakenBy } of runPipeline(40)) {
  counts[status] = (counts[status] ?? 0) + 1;
  if (overtakenBy) console.log(`Order ${order}: ${overtakenBy.stream} overtook ${stream}`);
}
console.log(counts);
