/** Everything that can be measured, by name. */
import { BASELINES } from './baselines.js';
import { BATCH_CASES } from './batches.js';
import { FORK_CASES } from './forks.js';
import { GATE_CASES } from './gate.js';
import { HEADER_CASES } from './headers.js';
import { LARGE_OPERATIONS, OPERATIONS } from './operations.js';
import { RECORD_CASES } from './records.js';
import { TRACEPARENT_CASES } from './traceparent.js';
import type { AsyncCase, Case } from './workload.js';

export const CASES: Readonly<Record<string, Case | AsyncCase>> = {
  ...OPERATIONS,
  ...LARGE_OPERATIONS,
  ...BASELINES,
  ...BATCH_CASES,
  ...HEADER_CASES,
  ...FORK_CASES,
  ...GATE_CASES,
  ...TRACEPARENT_CASES,
  ...RECORD_CASES,
};
