/** The `bloom-clock/records` entry point. It loads nothing of the clock, and never the addon. */
export { BloomClockError, type BloomClockErrorCode } from './base/errors.js';
export type { Draft } from './records/draft.js';
export { mergeInto, type MergeIntoOptions, type RecordStore } from './records/merge-into.js';
export { RecordClock, type RecordClockOptions, type WriteOptions } from './records/record-clock.js';
export { type StoredRecord, Versioned } from './records/versioned.js';
