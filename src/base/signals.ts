import { wrongType } from './errors.js';

/** The part of an `AbortSignal` that is used, so that the types need neither the DOM's nor Node's. */
export interface Signal {
  readonly aborted: boolean;
  readonly reason?: unknown;
  addEventListener(type: 'abort', listener: () => void): void;
  removeEventListener(type: 'abort', listener: () => void): void;
}

export function checkSignal(given: unknown): Signal | undefined {
  const signal = given as Signal | undefined;
  if (signal !== undefined && typeof signal?.addEventListener !== 'function')
    throw wrongType('signal', 'an AbortSignal', signal);
  return signal;
}

export function abortError(): Error {
  return Object.assign(new Error('Aborted'), { name: 'AbortError' });
}

export function stopIfAborted(signal: Signal | undefined): void {
  // React Native's signals have no reason.
  if (signal?.aborted) throw (signal.reason as Error | undefined) ?? abortError();
}
