/**
 * Loads the addon. Built-in modules come from `process.getBuiltinModule` rather than
 * `import`, which keeps a bundle working in any module format.
 */
import type { Addon } from './addon.js';
import { checkBinary, platformTargets } from './binary.js';
import { candidates } from './places.js';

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
