/** The `bloom-clock/opentelemetry` entry point. */
export { BloomClockPropagator, type PropagatorOptions, receivedStamp } from './clock/propagator.js';
