/** What the library asks of any runtime. Even the browser build may be in one that is like Node. */

type Crypto = typeof import('node:crypto');

const nodeLike = (): Partial<NodeJS.Process> | undefined => globalThis.process;

/** For signing, which needs an HMAC that is synchronous. Web Crypto's is not. */
export function loadCrypto(): Crypto | undefined {
  try {
    const crypto = nodeLike()?.getBuiltinModule?.('node:crypto');
    return typeof crypto?.hash === 'function' ? crypto : undefined;
  } catch {
    return undefined;
  }
}

export function warn(code: string, message: string): void {
  const host = nodeLike();
  if (typeof host?.emitWarning === 'function')
    host.emitWarning(message, { type: 'BloomClockWarning', code });
  // eslint-disable-next-line no-console -- a browser has nowhere else for it
  else console.warn(`[${code}] ${message}`);
}
