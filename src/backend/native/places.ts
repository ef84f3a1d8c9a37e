/**
 * Where the addon may be. Loading a binary runs it, so each place must be one that whoever installed
 * this code controls. The folder above a bundle is not such a place: it may be /tmp.
 */
import { setting } from '../../base/host.js';

const FILE = 'bloom_clock.node';
/** The build puts this file in dist/. A file in the folder above would prove nothing. */
const MARKER = 'package-folder.txt';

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

/**
 * File tracers, as in Next.js and on Vercel, ship a file only if they see its path in this very form.
 * The result is not used.
 */
function showToTracers(target: string): string[] {
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- they do not follow getBuiltinModule
    const path = require('node:path') as typeof import('node:path');
    return [
      path.join(__dirname, 'package-folder.txt'),
      path.join(__dirname, '..', 'prebuilds', target, 'bloom_clock.node'),
    ];
  } catch {
    return [];
  }
}

/** The file that this code runs from, by its own stack frame, which no bundler can rewrite. */
function runningFile(): string | undefined {
  const prepareStackTrace: unknown = Reflect.get(Error, 'prepareStackTrace');
  const { stackTraceLimit } = Error;
  try {
    Error.stackTraceLimit = 1;
    Error.prepareStackTrace = (_, frames) => frames[0].getFileName();
    const name: unknown = new Error().stack;
    if (typeof name !== 'string') return undefined;
    if (name.startsWith('file:')) return process.getBuiltinModule('node:url').fileURLToPath(name);
    return process.getBuiltinModule('node:path').isAbsolute(name) ? name : undefined;
  } catch {
    return undefined;
  } finally {
    // These do not throw where `Error` is frozen.
    Reflect.set(Error, 'prepareStackTrace', prepareStackTrace);
    Reflect.set(Error, 'stackTraceLimit', stackTraceLimit);
  }
}

function statedFile(): string | undefined {
  try {
    return process.getBuiltinModule('node:url').fileURLToPath(import.meta.url);
  } catch {
    return undefined;
  }
}

/** The folders that this code runs from or was bundled from. */
function ownFolders(): string[] {
  const path = process.getBuiltinModule('node:path');
  // `node -e` and a piped script set a global `__dirname` of ".", which an ES module would see.
  if (typeof __dirname === 'string' && path.isAbsolute(__dirname)) return [__dirname];
  const [running, stated] = [runningFile(), statedFile()];
  if (running === undefined || stated === undefined) {
    const file = running ?? stated;
    if (file !== undefined) return [path.dirname(file)];
    throw new Error('this bundle cannot locate prebuilds/; set BLOOM_CLOCK_PREBUILDS');
  }
  // webpack writes the build machine's path into `import.meta.url`. That path is trusted only while
  // the bundle is still inside the project that built it.
  const project = stated.split(`${path.sep}node_modules${path.sep}`)[0] + path.sep;
  const files = running.startsWith(project) ? [running, stated] : [running];
  return [...new Set(files.map((file) => path.dirname(file)))];
}

/** In a program from `bun build --compile`, `__dirname` is a folder of the machine that built it. */
function isCompiledByBun(): boolean {
  return /^(?:\/\$bunfs|B:[\\/]~BUN)[\\/]/.test(
    (globalThis as { Bun?: { main: string } }).Bun?.main ?? '',
  );
}

/** The files to try, in order. */
export function candidates(targets: readonly string[]): string[] {
  const path = process.getBuiltinModule('node:path');
  const under = (...folder: string[]): string[] =>
    targets.map((target) => path.resolve(...folder, target, FILE));
  const chosen = setting('BLOOM_CLOCK_PREBUILDS');
  if (chosen !== undefined) return under(chosen);
  if (isCompiledByBun()) return under(process.execPath, '../prebuilds');

  showToTracers(targets[0]);
  const { existsSync } = process.getBuiltinModule('node:fs');
  return ownFolders().flatMap((folder) => {
    const beside = under(folder, 'prebuilds');
    if (!existsSync(path.join(folder, MARKER))) return beside;
    const root = path.dirname(folder);
    return [...localBuild(root), ...under(root, 'prebuilds'), ...beside];
  });
}
