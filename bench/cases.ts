/** Everything that can be measured, by name. */
import { BASELINES } from './baselines.js';
import { LARGE_OPERATIONS, OPERATIONS } from './operations.js';
import { RECORD_CASES } from './records.js';

export const CASES = { ...OPERATIONS, ...LARGE_OPERATIONS, ...BASELINES, ...RECORD_CASES };
