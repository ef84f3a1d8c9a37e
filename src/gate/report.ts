/** Telling the user of what goes wrong in a gate. */
import { asError, printable } from '../base/errors.js';
import { warn } from '../base/host.js';

export type OnError = (error: Error) => unknown;

/** The code and the opening of the warning that stands in for `onError`. */
const WARNINGS = {
  store: ['BLOOM_CLOCK_STORE_DOWN', "A gate's store is down"],
  handlers: ['BLOOM_CLOCK_HANDLER', "A gate's handler failed or is stuck"],
} as const;

/** `onError` runs later, so that it cannot upset the gate by throwing or by calling it. */
export function report(
  onError: OnError | undefined,
  about: keyof typeof WARNINGS,
  error: Error,
): void {
  const [code, opening] = WARNINGS[about];
  const show = (more = ''): void =>
    warn(code, `${opening}: ${printable((error.message || error.name) + more)}`);
  Promise.resolve()
    .then(() => (onError ? onError(error) : show()))
    .catch((failure: unknown) => show(`. Its onError threw: ${asError(failure).message}`))
    .catch(() => {});
}
