/** Carries stamps through OpenTelemetry's instrumentation. */
import {
  type Context,
  context as contexts,
  createContextKey,
  diag,
  type TextMapGetter,
  type TextMapPropagator,
  type TextMapSetter,
} from '@opentelemetry/api';

import { checkOptions } from '../base/arguments.js';
import { asError, wrongType } from '../base/errors.js';
import type { BloomClock } from './bloom-clock.js';
import { type Bag, HOLDER, isObject } from './headers/holders.js';
import { HEADER, MISS_PAST, stampsIn, WATCH_PUBLISH } from './headers/values.js';
import type { Stamp } from './stamp.js';

export interface PropagatorOptions {
  /**
   * Gives each request or message that comes in its own fork of the clock, which `requestClock`
   * returns. Whatever is sent outside any request comes from one more fork. Default false.
   */
  fork?: boolean | undefined;
  /** Told of each header that was refused and each tick that failed. Default: `diag.warn`. */
  onError?: ((error: Error) => void) | undefined;
  /**
   * Whether a request or message gets a stamp, which shows wall time to whoever reads it. It gets
   * the same context and carrier as `inject`. If it throws, no stamp is sent. Say no to third parties,
   * who could also replay a signed header.
   */
  shouldSend: (context: Context, carrier: unknown) => boolean;
}

/** A header that was merged. It becomes a stamp only if someone asks. */
interface Received {
  readonly clock: BloomClock;
  readonly value: unknown;
  stamp?: Stamp | undefined;
}

const RECEIVED = createContextKey('bloom-clock received header');
const SENDER = createContextKey('bloom-clock sender');
/** This is set in the context of anything that `onError` starts, however much later that runs. */
const REPORTING = createContextKey('bloom-clock reporting');
/** The SDK sets this key around its own traffic, such as an exporter's requests. */
const SUPPRESSED = createContextKey('OpenTelemetry SDK Context Key SUPPRESS_TRACING');

const LEAST_OWN_MESSAGES = 16_384;

const SHAPE = ['size', 'hashes', 'seed', 'recent'] as const;

function warn(error: Error): void {
  diag.warn(`bloom-clock: ${error.message}`);
}

/** The stamp that arrived with the request or message being handled in `context`, if one did. */
export function receivedStamp(context: Context): Stamp | undefined {
  const received = context.getValue(RECEIVED) as Received | undefined;
  return received && (received.stamp ??= received.clock.extract({ [HEADER]: received.value }));
}

/**
 * The clock of the request or message being handled in `context`. There is none outside a request, or
 * without the propagator's `fork` option.
 */
export function requestClock(context: Context): BloomClock | undefined {
  return (context.getValue(SENDER) as Sender | undefined)?.clock;
}

/** The headers that one clock and its forks have published lately. A request seldom fills it. */
class OwnMessages {
  #newer: Set<string> | undefined;
  #older: Set<string> | undefined;

  constructor(clock: BloomClock) {
    clock[WATCH_PUBLISH]((header) => {
      if (this.#newer?.size === LEAST_OWN_MESSAGES)
        [this.#older, this.#newer] = [this.#newer, undefined];
      (this.#newer ??= new Set()).add(header);
    });
  }

  has(header: string): boolean {
    return this.#newer?.has(header) === true || this.#older?.has(header) === true;
  }
}

/** A clock that the propagator stamps from. */
interface Sender {
  readonly clock: BloomClock;
  readonly published: OwnMessages;
}

const senderOf = (clock: BloomClock): Sender => ({ clock, published: new OwnMessages(clock) });

/**
 * Whether the carrier has a valid header that a new one must not replace. docs/headers.md has the rule.
 *
 * @param written What the propagator last put in this carrier.
 */
function mustKeep(
  carrier: Bag,
  written: string | undefined,
  sender: Sender,
  context: Context,
): boolean {
  const { clock, published } = sender;
  let [stamp, header]: [Stamp | undefined, string] = [undefined, ''];
  try {
    const value = HOLDER.read(carrier);
    stamp = value === undefined ? undefined : clock.extract({ [HEADER]: value });
    if (stamp) header = stampsIn(value).join();
  } catch {
    return false;
  }
  if (stamp === undefined || header === written) return false;
  // A proxy passes on the header that it got. The table may have moved on since that was merged.
  if (String(stamp) === String(receivedStamp(context))) return false;
  if (published.has(header)) return true;
  if (!SHAPE.every((field) => stamp[field] === clock[field])) return true;
  const { order, certain } = clock.verify(stamp);
  // A full table's estimate may be false. Without tables, a stamp that covers another loses no order.
  const isMerged = (order === 'before' || order === 'equal') && (certain || clock.recent === 0);
  return !isMerged;
}

/**
 * Ticks a clock for everything that instrumented code sends, and merges everything it receives. It
 * signs and checks headers if the clock has a `secret`. It leaves alone a header from an outbox or
 * from `publish`.
 *
 * @example
 * new CompositePropagator({
 *   propagators: [
 *     new W3CTraceContextPropagator(),
 *     new W3CBaggagePropagator(),
 *     new BloomClockPropagator(clock, { fork: true, shouldSend: () => true }),
 *   ],
 * });
 */
export class BloomClockPropagator implements TextMapPropagator {
  readonly #clock: BloomClock;
  readonly #onError: (error: Error) => unknown;
  readonly #shouldSend: (context: Context, carrier: unknown) => unknown;
  readonly #forks: boolean;
  /** What sends outside any request. With `fork`, it is made when it is first needed. */
  #background: Sender | undefined;
  /** An application may use one carrier for many sends. */
  readonly #written = new WeakMap<object, string>();
  #reporting = false;

  /**
   * @throws TypeError if `clock` is not a working BloomClock, or `shouldSend` is missing. A clock from
   * another copy of the package is accepted.
   */
  constructor(clock: BloomClock, options: PropagatorOptions) {
    const given = clock as Partial<BloomClock> | null | undefined;
    if (typeof given?.tickMany !== 'function') throw wrongType('clock', 'a BloomClock', clock);
    // This changes nothing, but throws now if the clock is behind a Proxy or was cloned.
    clock.receive({});
    const {
      fork = false,
      onError = warn,
      shouldSend,
    } = checkOptions(options, ['fork', 'onError', 'shouldSend']);
    if (typeof fork !== 'boolean') throw wrongType('fork', 'a boolean', fork);
    if (typeof shouldSend !== 'function') {
      const expected =
        'a function that says which calls get a stamp, such as () => true if none goes to a third party';
      throw wrongType('shouldSend', expected, shouldSend);
    }
    if (typeof onError !== 'function') throw wrongType('onError', 'a function', onError);
    this.#clock = clock;
    this.#forks = fork;
    this.#background = fork ? undefined : senderOf(clock);
    this.#shouldSend = shouldSend as () => unknown;
    this.#onError = onError as (error: Error) => unknown;
  }

  inject(context: Context, carrier: unknown, setter: TextMapSetter<unknown>): void {
    if (context.getValue(SUPPRESSED) === true) return;
    try {
      const wanted = this.#shouldSend(context, carrier);
      if (typeof wanted !== 'boolean')
        throw wrongType('The result of shouldSend', 'a boolean', wanted);
      if (!wanted) return;
      const sender = this.#senderIn(context);
      if (isObject(carrier) && mustKeep(carrier, this.#written.get(carrier), sender, context))
        return;
      const header = sender.clock.send()[HEADER];
      setter.set(carrier, HEADER, header);
      if (isObject(carrier)) this.#written.set(carrier, header);
    } catch (error) {
      this.#report(error, context);
    }
  }

  #senderIn(context: Context): Sender {
    const ofRequest = this.#forks ? (context.getValue(SENDER) as Sender | undefined) : undefined;
    return ofRequest ?? (this.#background ??= senderOf(this.#clock.fork()));
  }

  extract(outer: Context, carrier: unknown, getter: TextMapGetter<unknown>): Context {
    // A request whose header is missing or refused still gets a clock of its own.
    const clock = this.#forks ? this.#clock.fork() : this.#clock;
    const context = this.#forks
      ? outer.setValue(SENDER, senderOf(clock)).deleteValue(RECEIVED)
      : outer;
    try {
      const value = getter.get(carrier, HEADER);
      if (value === undefined || clock.receive({ [HEADER]: value }) === undefined) return context;
      // A client may reuse its buffers, so anything but text is copied.
      return context.setValue(RECEIVED, {
        clock,
        value: typeof value === 'string' ? value : stampsIn(value),
      });
    } catch (error) {
      if (this.#forks) clock[MISS_PAST]();
      this.#report(error, context);
      return context;
    }
  }

  fields(): string[] {
    return [HEADER];
  }

  /** Never throws, even when the handler does. What goes wrong in the handler's own sends is only logged. */
  #report(thrown: unknown, context: Context): void {
    const error = asError(thrown);
    if (this.#reporting || context.getValue(REPORTING) === true) return warn(error);
    const log = (failure: unknown): void => diag.error('bloom-clock: onError threw', failure);
    this.#reporting = true;
    try {
      const reporting = contexts.active().setValue(REPORTING, true);
      Promise.resolve(contexts.with(reporting, () => this.#onError(error))).catch(log);
    } catch (failure) {
      log(failure);
    } finally {
      this.#reporting = false;
    }
  }
}
