export { assess, type Assessment, type Verification, verifyEvent } from './clock/assess.js';
export type { Backend } from './backend/select.js';
export type { HeaderCarrier } from './clock/headers/carriers.js';
export { BloomClockError, type BloomClockErrorCode } from './base/errors.js';
export { BloomClock } from './clock/bloom-clock.js';
export { backend } from './backend/engine.js';
export type { Arrival, GateStatus } from './gate/arrival.js';
export { CausalityGate } from './gate/gate.js';
export type { GateOptions, HandleOptions } from './gate/options.js';
export type { GateStore, Mark } from './gate/marks.js';
export { memoryStore, type MemoryStoreOptions } from './gate/stores/memory-store.js';
export { redisStore, type RedisStoreOptions } from './gate/stores/redis-store.js';
export type { Key } from './clock/headers/signing.js';
export { type EventId, murmur3 } from './clock/filter/keys.js';
export { type ListOptions, StampList } from './clock/stamp-list.js';
export type { AssessOptions, ClockOptions, ForkOptions, RestoreOptions } from './clock/options.js';
export {
  CausalityMonitor,
  type MonitorOptions,
  type Observation,
  type Status,
} from './clock/monitor/monitor.js';
export { type Order, ORDERS } from './clock/order.js';
export { filterFalsePositiveRate } from './clock/filter/probability.js';
export { type CountersOptions, Stamp, type StampLike } from './clock/stamp.js';
export { VectorClock, type VectorLike, VectorStamp } from './clock/vector-clock.js';
