/** Whether a gate's store is down, and telling the user so. */
import { asError, printable } from '../base/errors.js';
import { warn } from '../base/host.js';
import type { GateStore } from './marks.js';
import { elapsedMs } from './timers.js';

export type Method = keyof GateStore;

function warnOfStore(error: Error): void {
  warn(
    'BLOOM_CLOCK_STORE_DOWN',
    `A gate's store is down: ${printable(error.message || error.name)}`,
  );
}

export class Health {
  /** When the store went down. It is `undefined` while the store is up. */
  downSince: number | undefined;
  /** The latest failure. */
  error: Error | undefined;
  /**
   * An outage is reported once, and lasts until each method that failed has worked again. So a store
   * that can be read but not written is one outage, and not one for each message.
   */
  readonly isFailing: Record<Method, boolean> = { add: false, find: false };

  constructor(private readonly onError: (error: Error) => unknown = warnOfStore) {}

  answered(method: Method): void {
    this.downSince = undefined;
    this.isFailing[method] = false;
  }

  failed(method: Method, thrown: unknown): void {
    const isNews = !this.isFailing.add && !this.isFailing.find;
    this.downSince ??= elapsedMs();
    this.error = asError(thrown);
    this.isFailing[method] = true;
    if (isNews) this.report(this.error);
  }

  /** `onError` runs later, so that it cannot upset the gate by throwing or by calling it. */
  report(error: Error): void {
    const { onError } = this;
    Promise.resolve(error)
      .then(onError)
      .catch((failure: unknown) =>
        warnOfStore(new Error(`${error.message}. Its onError threw: ${asError(failure).message}`)),
      )
      .catch(() => {});
  }
}
