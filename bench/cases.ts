/** Everything that can be measured, by name. */
import { BASELINES } from './baselines.js';
import { FORK_CASES } from './forks.js';
import { HEADER_CASES } from './headers.js';
import { LARGE_OPERATIONS, OPERATIONS } from './operations.js';
import { RECORD_CASES } from './records.js';

export const CASES = {
  ...OPERATIONS,
  ...LARGE_OPERATIONS,
  ...BASELINES,
  ...HEADER_CASES,
  ...FORK_CASES,
  ...RECORD_CASES,
};
