// Builds dist/ with Rollup. The library is one CommonJS file, so that `import` and `require` share one
// copy of each class and loading reads a single file; the ES module entry points only re-export it.
// Bundlers and Vite get real ES modules instead, through the `module` and `browser` conditions.
// Rollup leaves top-level constants as `const`, which lets V8 fold them into hot code.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

import { digestOf, holds, root, say } from './run.mjs';

/** @typedef {import('rollup').Plugin} Plugin */

const dist = join(root, 'dist');
const source = (/** @type {string} */ path) => join(root, 'src', path);

/**
 * @param {boolean} checked whether the leases of src/backend/lease.ts are enforced
 * @returns {Promise<Plugin>} one that strips the types from each file
 */
async function typescript(checked) {
  const { transform } = await import('esbuild');
  const { version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  return {
    name: 'typescript',
    resolveId: (path, importer) =>
      importer && path.startsWith('.') ? join(importer, '..', `${path.slice(0, -3)}.ts`) : null,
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
 * Bundles one entry point. Any but the library's own refers to the library rather than holding a copy.
 * @param {string} entry under src/
 * @param {string} file under dist/
 * @param {'cjs' | 'es'} format
 * @param {Plugin[]} plugins
 * @returns {Promise<string[]>} the names that it exports
 */
async function bundleOne(entry, file, format, plugins) {
  const { rollup } = await import('rollup');
  /** @type {Plugin} */
  const library = {
    name: 'library',
    resolveId: (path, importer) =>
      importer && join(importer, '..', path) === source('index.js')
        ? {
            id: format === 'es' && file.endsWith('.js') ? './module.js' : './index.cjs',
            external: true,
          }
        : null,
    // CommonJS has `__dirname` instead.
    resolveImportMeta: () => (format === 'cjs' ? 'undefined' : null),
  };
  const build = await rollup({
    input: source(entry),
    external: (path) => /^(node:|@)/.test(path),
    plugins: [library, ...plugins],
    onwarn({ message }) {
      throw new Error(message);
    },
  });
  const { output } = await build.write({
    dir: dist,
    entryFileNames: file,
    // Only the command line has chunks: it loads each command on demand.
    chunkFileNames: 'cli-[name].cjs',
    format,
    generatedCode: { preset: 'es2015', symbols: false },
    esModule: true,
  });
  return output[0].exports;
}

/**
 * Writes an entry point in both module formats, with its declarations.
 * @param {string} name
 * @param {Plugin} strip
 */
async function writeEntry(name, strip) {
  const { dts } = await import('rollup-plugin-dts');
  const names = await bundleOne(`${name}.ts`, `${name}.cjs`, 'cjs', [strip]);
  const types = dts({ compilerOptions: { stripInternal: true } });
  await bundleOne(`${name}.ts`, `${name}.d.cts`, 'es', [types]);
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

/** Builds dist/, unless it is up to date. */
export async function bundle() {
  const digest = digestOf(['src', 'package.json', 'tsconfig.json', 'scripts/lib/bundle.mjs']);
  const marker = join(dist, '.sources');
  if (holds(marker, digest)) return;
  say('Building dist/');
  rmSync(dist, { recursive: true, force: true });
  mkdirSync(dist);
  const strip = await typescript(false);
  /** @type {Plugin} */
  const browserHost = {
    name: 'browser-host',
    resolveId: (path) =>
      path.endsWith('/loader.js') ? source('backend/native/loader-browser.ts') : null,
  };
  await Promise.all([
    writeEntry('index', strip),
    writeEntry('opentelemetry', strip),
    bundleOne('cli.ts', 'cli.cjs', 'cjs', [strip]),
    bundleOne('index.ts', 'module.js', 'es', [strip]),
    bundleOne('opentelemetry.ts', 'opentelemetry.module.js', 'es', [strip]),
    bundleOne('index.ts', 'checked.cjs', 'cjs', [await typescript(true)]),
    bundleOne('index.ts', 'browser.js', 'es', [browserHost, strip]),
  ]);
  writeFileSync(marker, digest);
}
