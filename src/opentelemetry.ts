/** The `bloom-clock/opentelemetry` entry point. */
import {
  type Context,
  createContextKey,
  diag,
  type TextMapGetter,
  type TextMapPropagator,
  type TextMapSetter,
} from '@opentelemetry/api';

import { checkOptions } from './checks/arguments.js';
import { wrongType } from './errors.js';
import { type BloomClock, extract, type Stamp } from './index.js';
import { HEADER } from './transport/carriers.js';

export interface PropagatorOptions {
  /** Told of each header that was refused and each tick that failed. Default: `diag.warn`. */
  onError?: ((error: Error) => void) | undefined;
}

const RECEIVED = createContextKey('bloom-clock received stamp');
/** The SDK sets this key around its own traffic, such as an exporter's requests. */
const SUPPRESSED = createContextKey('OpenTelemetry SDK Context Key SUPPRESS_TRACING');

function warn(error: Error): void {
  diag.warn(`bloom-clock: ${error.message}`);
}

/** The stamp that arrived with the request or message being handled in `context`, if one did. */
export function receivedStamp(context: Context): Stamp | undefined {
  return context.getValue(RECEIVED) as Stamp | undefined;
}

/**
 * Ticks a clock for everything that instrumented code sends, and merges everything it receives.
 *
 * @example
 * new CompositePropagator({
 *   propagators: [new W3CTraceContextPropagator(), new BloomClockPropagator(clock)],
 * });
 */
export class BloomClockPropagator implements TextMapPropagator {
  readonly #clock: BloomClock;
  readonly #onError: (error: Error) => void;

  constructor(clock: BloomClock, options?: PropagatorOptions) {
    const given = clock as Partial<BloomClock> | null | undefined;
    if (typeof given?.tickMany !== 'function') throw wrongType('clock', 'a BloomClock', clock);
    const { onError = warn } = checkOptions(options, ['onError']);
    if (typeof onError !== 'function') throw wrongType('onError', 'a function', onError);
    this.#clock = clock;
    this.#onError = onError as (error: Error) => void;
  }

  inject(context: Context, carrier: unknown, setter: TextMapSetter<unknown>): void {
    if (context.getValue(SUPPRESSED) === true) return;
    try {
      setter.set(carrier, HEADER, this.#clock.tick().toString());
    } catch (error) {
      this.#report(error);
    }
  }

  extract(context: Context, carrier: unknown, getter: TextMapGetter<unknown>): Context {
    try {
      const stamp = extract({ [HEADER]: getter.get(carrier, HEADER) });
      if (!stamp) return context;
      this.#clock.merge(stamp);
      return context.setValue(RECEIVED, stamp);
    } catch (error) {
      this.#report(error);
      return context;
    }
  }

  fields(): string[] {
    return [HEADER];
  }

  /** A propagator must never throw, even when the handler does. */
  #report(error: unknown): void {
    try {
      this.#onError(error instanceof Error ? error : new Error(String(error)));
    } catch (failure) {
      diag.error('bloom-clock: onError threw', failure);
    }
  }
}
