/** The `bloom-clock/records` entry point. It loads nothing of the clock, and never the addon. */
export { BloomClockError, type BloomClockErrorCode } from './base/errors.js';
export { RecordClock, type RecordClockOptions } from './records/record-clock.js';
export { type StoredRecord, Versioned } from './records/versioned.js';
