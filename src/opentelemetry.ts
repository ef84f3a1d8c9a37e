/** The `bloom-clock/opentelemetry` entry point. */
export {
  BloomClockPropagator,
  type PropagatorOptions,
  receivedStamp,
  requestClock,
} from './clock/propagator.js';
