// Builds dist/ with Rollup, which leaves top-level constants as `const` so that V8 folds them into
// hot code.
//
// Node gets CommonJS for both `import` and `require`, so that the two share one copy of each class.
// Bundlers and Vite get real ES modules through the `module` and `browser` conditions. Those have a
// file for each job, so that a bundler can drop the job that an application does not use.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, relative, sep } from 'node:path';

import { digestOf, holds, root, say } from './run.mjs';

/** @typedef {import('rollup').Plugin} Plugin */

const dist = join(root, 'dist');
const source = (/** @type {string} */ path) => join(root, 'src', path);
const BROWSER_LOADER = source('backend/native/loader-browser.ts');

/** Ends the id of a module of the clock in the browser build, which has its own copy of each. */
const IN_BROWSER = '?browser';

/** These folders share the clock's file, since they use whichever backend it has loaded. */
const WITH_CLOCK = ['backend', 'gate'];

/** @param {string} id */
function jobOf(id) {
  const [folder, file] = relative(source(''), id).split(sep);
  return file === undefined ? undefined : WITH_CLOCK.includes(folder) ? 'clock' : folder;
}

/**
 * @param {boolean} checked whether the leases of src/backend/lease.ts are enforced
 * @returns {Promise<Plugin>} one that finds each file and strips its types
 */
async function typescript(checked) {
  const { transform } = await import('esbuild');
  const { version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  return {
    name: 'typescript',
    resolveId(path, importer) {
      if (!importer) return path;
      if (!path.startsWith('.')) return null;
      const file = join(importer, '..', `${path.slice(0, -3)}.ts`);
      if (!importer.endsWith(IN_BROWSER) || jobOf(file) !== 'clock') return file;
      return (path.endsWith('/loader.js') ? BROWSER_LOADER : file) + IN_BROWSER;
    },
    load: (id) => readFileSync(id.replace(IN_BROWSER, ''), 'utf8'),
    transform: async (code) =>
      (
        await transform(code, {
          loader: 'ts',
          target: 'es2022',
          define: { PACKAGE_VERSION: JSON.stringify(version), CHECKED: `${checked}` },
          tsconfigRaw: { compilerOptions: { useDefineForClassFields: false } },
        })
      ).code,
  };
}

/**
 * A plugin that copies in the libraries that the command line imports, with their licences.
 * @returns {Promise<Plugin>}
 */
async function libraries() {
  const { build } = await import('esbuild');
  /** @type {Set<string>} */
  const names = new Set();
  return {
    name: 'libraries',
    resolveId: (path, importer) => (importer && /^\w/.test(path) ? (names.add(path), path) : null),
    async load(name) {
      if (!names.has(name)) return null;
      const { outputFiles } = await build({
        entryPoints: [name],
        absWorkingDir: root,
        bundle: true,
        format: 'esm',
        platform: 'node',
        mainFields: ['module', 'main'],
        write: false,
      });
      return outputFiles[0].text;
    },
    generateBundle() {
      const licences = [...names].sort().map((name) => {
        const folder = join(root, 'node_modules', name);
        const [file] = readdirSync(folder).filter((each) => /^licen[cs]e/i.test(each));
        return `${name}\n\n${readFileSync(join(folder, file), 'utf8')}`;
      });
      this.emitFile({ type: 'asset', fileName: 'cli.licenses.txt', source: licences.join('\n\n') });
    },
  };
}

/**
 * A plugin that takes the types of some files from the declarations of another entry point.
 * @param {string[]} paths under src/
 * @param {string} file under dist/
 * @returns {Plugin}
 */
const refersTo = (paths, file) => ({
  name: 'refers-to',
  resolveId: (path, importer) =>
    importer && paths.map(source).includes(join(importer, '..', path))
      ? { id: `./${file}`, external: true }
      : null,
});

/**
 * @param {Record<string, string>} entries the path under src/ for each file under dist/
 * @param {Plugin[]} plugins
 * @param {import('rollup').OutputOptions} options
 * @returns {Promise<void>}
 */
async function write(entries, plugins, options) {
  const { rollup } = await import('rollup');
  const isCommonJs = options.format === 'cjs';
  const build = await rollup({
    input: Object.fromEntries(Object.entries(entries).map(([to, from]) => [to, source(from)])),
    external: (path) => /^(node:|@)/.test(path),
    // CommonJS has `__dirname` instead.
    plugins: [
      ...plugins,
      { name: 'meta', resolveImportMeta: () => (isCommonJs ? 'undefined' : null) },
    ],
    onwarn({ message }) {
      throw new Error(message);
    },
  });
  await build.write({
    dir: dist,
    entryFileNames: '[name]',
    generatedCode: { preset: 'es2015', symbols: false },
    esModule: true,
    minifyInternalExports: false,
    hoistTransitiveImports: false,
    ...options,
  });
}

/**
 * Writes what Node's `import` loads, which only re-exports the CommonJS file, and its declarations.
 * @param {string} name
 */
function writeImportEntry(name) {
  const built = readFileSync(join(dist, `${name}.cjs`), 'utf8');
  const names = [...built.matchAll(/\bexports\.(\w+) ?=/g)].map(([, each]) => each);
  writeFileSync(join(dist, `${name}.d.ts`), `export * from './${name}.cjs';\n`);
  writeFileSync(
    join(dist, `${name}.js`),
    `export { ${names.join(', ')} } from './${name}.names.cjs';\n`,
  );
  // Node scans a CommonJS file for its exports before importing it, which for the whole library
  // takes longer than loading it. This small file is scanned instead.
  const copies = names.map((each) => `exports.${each} = all.${each};\n`).join('');
  writeFileSync(
    join(dist, `${name}.names.cjs`),
    `const all = require('./${name}.cjs');\n${copies}`,
  );
}

/** @returns {Promise<unknown>} */
async function writeTypes() {
  const library = refersTo(['clock/bloom-clock.js', 'clock/stamp.js'], 'index.cjs');
  const { dts } = await import('rollup-plugin-dts');
  const types = () => dts({ compilerOptions: { stripInternal: true } });
  return Promise.all([
    write({ 'records.d.cts': 'records.ts' }, [types()], { format: 'es' }),
    write({ 'index.d.cts': 'index.ts' }, [refersTo(['base/errors.js'], 'records.cjs'), types()], {
      format: 'es',
    }),
    write({ 'opentelemetry.d.cts': 'opentelemetry.ts' }, [library, types()], { format: 'es' }),
  ]);
}

/**
 * Builds dist/, unless it is up to date.
 * @param {boolean} withTypes The declarations take most of the time.
 */
export async function bundle(withTypes = true) {
  const whole = digestOf(['src', 'package.json', 'tsconfig.json', 'scripts/lib/bundle.mjs']);
  const digest = withTypes ? whole : `${whole} without types`;
  const marker = join(dist, '.sources');
  if (holds(marker, whole) || holds(marker, digest)) return;
  say('Building dist/');
  rmSync(dist, { recursive: true, force: true });
  mkdirSync(dist);
  const strip = await typescript(false);
  await Promise.all([
    write({ 'index.cjs': 'index.ts', 'records.cjs': 'records.ts' }, [strip], {
      format: 'cjs',
      chunkFileNames: 'shared.cjs',
    }),
    write({ 'opentelemetry.cjs': 'opentelemetry.ts' }, [strip], { format: 'cjs' }),
    write({ 'checked.cjs': 'index.ts' }, [await typescript(true)], { format: 'cjs' }),
    // The command line reads the library's internals, so it has its own copy. Each command is a chunk.
    // The tests call `main` itself, to run many commands in one thread.
    write({ 'cli.cjs': 'cli.ts', 'cli.main.cjs': 'cli/main.ts' }, [await libraries(), strip], {
      format: 'cjs',
      chunkFileNames: 'cli-[name].cjs',
    }),
    write(
      {
        'module.js': 'index.ts',
        'browser.js': `index.ts${IN_BROWSER}`,
        'records.module.js': 'records.ts',
      },
      [strip],
      {
        format: 'es',
        chunkFileNames: 'part-[name].js',
        manualChunks: (id) => jobOf(id)?.concat(id.endsWith(IN_BROWSER) ? '-browser' : ''),
      },
    ),
    write({ 'opentelemetry.module.js': 'opentelemetry.ts' }, [strip], { format: 'es' }),
    withTypes && writeTypes(),
  ]);
  for (const name of ['index', 'records', 'opentelemetry']) writeImportEntry(name);
  writeFileSync(
    join(dist, 'package-folder.txt'),
    'This file tells the loader that the folder above is bloom-clock, whose binaries it may load.\n',
  );
  writeFileSync(marker, digest);
}
