/**
 * What the library asks of its runtime. Every answer has a fallback, so this file also works in a
 * browser. Built-in modules come from `process.getBuiltinModule` rather than `import`, which keeps a
 * bundle working in any module format.
 */

interface Builtins {
  'node:crypto': typeof import('node:crypto');
  'node:fs': typeof import('node:fs');
  'node:util': typeof import('node:util');
  'node:v8': typeof import('node:v8');
}

/** Node's `process`, or as much of one as this runtime has. */
export const hostProcess = (): Partial<NodeJS.Process> | undefined => globalThis.process;

/** What `use` makes of a built-in module, or `undefined` if the runtime lacks or forbids it. */
export function withBuiltin<Name extends keyof Builtins, T>(
  name: Name,
  use: (module: Builtins[Name]) => T,
): T | undefined {
  try {
    const module = hostProcess()?.getBuiltinModule?.(name as string);
    return module && use(module as Builtins[Name]);
  } catch {
    return undefined;
  }
}

/** For signing, which needs an HMAC that is synchronous. Web Crypto's is not. */
export function loadCrypto(): Builtins['node:crypto'] | undefined {
  return withBuiltin('node:crypto', (crypto) =>
    typeof crypto.hash === 'function' ? crypto : undefined,
  );
}

/** An environment variable, unless it is empty or the runtime does not allow reading it. */
export function setting(name: string): string | undefined {
  try {
    return hostProcess()?.env?.[name] || undefined;
  } catch {
    return undefined;
  }
}

/** Reports through `process.emitWarning`, or on the console where that would show nothing. */
export function warn(code: string, message: string): void {
  const host = hostProcess();
  // workerd has an `emitWarning` that prints nothing.
  const agent = (globalThis as { navigator?: { userAgent?: string } }).navigator?.userAgent;
  if (typeof host?.emitWarning === 'function' && agent !== 'Cloudflare-Workers')
    host.emitWarning(message, { type: 'BloomClockWarning', code });
  // eslint-disable-next-line no-console -- there is nowhere else for it
  else console.warn(`[${code}] ${message}`);
}
