/**
 * Finds and loads the addon. Built-in modules come from `process.getBuiltinModule` rather than
 * `import`, which keeps a bundle working in any module format.
 */
import { setting } from '../../base/host.js';
import type { Addon } from './addon.js';
import { checkBinary, platformTargets } from './binary.js';

const FILE = 'bloom_clock.node';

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

/** File tracers, as in Next.js and on Vercel, ship the binary only if they see this very form. */
function traced(target: string): string {
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- they do not follow getBuiltinModule
    const path = require('node:path') as typeof import('node:path');
    return path.join(__dirname, '..', 'prebuilds', target, 'bloom_clock.node');
  } catch {
    return [__dirname, '..', 'prebuilds', target, FILE].join('/');
  }
}

/** The file beside this module in the package, and beside a bundle. */
function prebuilt(target: string): string[] {
  if (typeof __dirname === 'string') {
    return [traced(target), `${__dirname}/prebuilds/${target}/${FILE}`];
  }
  try {
    const { fileURLToPath } = process.getBuiltinModule('node:url');
    const module = fileURLToPath(import.meta.url);
    return ['../..', '..'].map((up) => `${module}/${up}/prebuilds/${target}/${FILE}`);
  } catch (cause) {
    throw new Error('this bundle cannot locate prebuilds/; set BLOOM_CLOCK_PREBUILDS', { cause });
  }
}

/** In a program from `bun build --compile`, `__dirname` is a folder of the machine that built it. */
function isCompiledByBun(): boolean {
  return /^(?:\/\$bunfs|B:[\\/]~BUN)[\\/]/.test(
    (globalThis as { Bun?: { main: string } }).Bun?.main ?? '',
  );
}

function candidates(targets: readonly string[]): string[] {
  const path = process.getBuiltinModule('node:path');
  const chosen =
    setting('BLOOM_CLOCK_PREBUILDS') ??
    (isCompiledByBun() ? path.join(process.execPath, '../prebuilds') : undefined);
  if (chosen !== undefined) return targets.map((target) => path.resolve(chosen, target, FILE));
  const files = targets.flatMap(prebuilt).map((file) => path.normalize(file));
  return [...localBuild(path.dirname(path.dirname(path.dirname(files[0])))), ...files];
}

function open(file: string, check: (addon: Addon) => void): Addon {
  checkBinary(file);
  const module: { exports: Addon } = { exports: {} as Addon };
  process.dlopen(module, process.getBuiltinModule('node:path').toNamespacedPath(file));
  check(module.exports);
  return module.exports;
}

/**
 * The first binary that loads and that `check` does not throw for.
 *
 * @throws Error that says what was tried and why each attempt failed.
 */
export function loadAddon(check: (addon: Addon) => void): Addon {
  if (typeof process !== 'object') throw new Error('this runtime cannot load native code');
  if (typeof process.getBuiltinModule !== 'function') {
    throw new Error(
      'this runtime lacks process.getBuiltinModule; use Node 20.19, or 22.3 or later',
    );
  }
  const { existsSync } = process.getBuiltinModule('node:fs');
  const targets = platformTargets();
  const files = candidates(targets);
  const failures: string[] = [];
  for (const file of files) {
    try {
      if (existsSync(file)) return open(file, check);
    } catch (error) {
      failures.push(
        `cannot load ${file}: ${error instanceof Error ? error.message : String(error)}`,
      );
    }
  }
  throw new Error(failures.join('; ') || `no binary for ${targets[0]} at ${files.join(' or ')}`);
}
