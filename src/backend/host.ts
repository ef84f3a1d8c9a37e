/**
 * All that the library asks of a Node-like runtime. Built-in modules come from
 * `process.getBuiltinModule` rather than `import`, which keeps a bundle working in any module format.
 */
import { type Addon, PROTOCOL } from './native/addon.js';
import { checkBinary, platformTarget } from './native/binary.js';

const FILE = 'bloom_clock.node';

/** An environment variable, unless it is empty or the runtime does not allow reading it. */
export function setting(name: string): string | undefined {
  try {
    return process.env[name] || undefined;
  } catch {
    return undefined;
  }
}

/** Keeps `postMessage` from detaching a buffer that several arrays share, as Node's pool does. */
export function forbidTransfer(buffer: ArrayBuffer): void {
  try {
    process.getBuiltinModule('node:worker_threads').markAsUntransferable(buffer);
  } catch {
    // Not every runtime has this, and the pool copes with being detached.
  }
}

/** A contributor's build. The `bindings` package throws when there is none, and under bundlers. */
function localBuild(root: string): string[] {
  try {
    const { existsSync } = process.getBuiltinModule('node:fs');
    if (!existsSync(`${root}/binding.gyp`)) return [];
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded only in a checkout
    const bindings = require('bindings') as (options: object) => string;
    return [bindings({ bindings: FILE, module_root: root, path: true })];
  } catch {
    return [];
  }
}

function candidates(target: string): string[] {
  const path = process.getBuiltinModule('node:path');
  const chosen = setting('BLOOM_CLOCK_PREBUILDS');
  if (chosen !== undefined) return [path.resolve(chosen, target, FILE)];
  if (typeof __dirname !== 'string') {
    throw new Error('an ES module bundle cannot locate prebuilds/; set BLOOM_CLOCK_PREBUILDS');
  }
  return [
    ...localBuild(path.join(__dirname, '..')),
    path.join(__dirname, '..', 'prebuilds', target, FILE),
    path.join(__dirname, 'prebuilds', target, FILE),
  ];
}

function open(file: string): Addon {
  checkBinary(file);
  const module: { exports: Partial<Addon> } = { exports: {} };
  process.dlopen(module, process.getBuiltinModule('node:path').toNamespacedPath(file));
  if (module.exports.protocol !== PROTOCOL) {
    throw new Error('it belongs to another version of bloom-clock');
  }
  return module.exports as Addon;
}

/** @throws Error that says what was tried and why each attempt failed. */
export function loadAddon(): Addon {
  if (typeof process !== 'object' || typeof process.getBuiltinModule !== 'function') {
    throw new Error('this runtime cannot load native code');
  }
  const { existsSync } = process.getBuiltinModule('node:fs');
  const target = platformTarget();
  const files = candidates(target);
  const failures: string[] = [];
  for (const file of files.filter((each) => existsSync(each))) {
    try {
      return open(file);
    } catch (error) {
      failures.push(
        `cannot load ${file}: ${error instanceof Error ? error.message : String(error)}`,
      );
    }
  }
  throw new Error(failures.join('; ') || `no binary for ${target} at ${files.join(' or ')}`);
}

/** For signing, which needs an HMAC that is synchronous. Web Crypto's is not. */
export function loadCrypto(): typeof import('node:crypto') | undefined {
  try {
    const crypto = process.getBuiltinModule('node:crypto');
    return typeof crypto.hash === 'function' ? crypto : undefined;
  } catch {
    return undefined;
  }
}
