// Builds dist/. The library is one CommonJS file, so that `import` and `require` share one copy of
// each class and loading reads a single file; the ES module entry points only re-export it.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';

import { digestOf, filesUnder, holds, root, run, say } from './run.mjs';

const dist = join(root, 'dist');

/**
 * @param {RegExp} filter
 * @param {import('esbuild').OnResolveResult} result
 * @returns {import('esbuild').Plugin}
 */
function redirect(filter, result) {
  return { name: 'redirect', setup: (build) => build.onResolve({ filter }, () => result) };
}

/** @returns {Promise<void>} */
async function bundleCode() {
  const { build } = await import('esbuild');
  const { version } = /** @type {{ version: string }} */ (
    JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))
  );
  /** @type {import('esbuild').BuildOptions} */
  const common = {
    absWorkingDir: root,
    bundle: true,
    packages: 'external',
    target: 'es2022',
    logLevel: 'warning',
    tsconfigRaw: { compilerOptions: { useDefineForClassFields: false, alwaysStrict: true } },
  };
  /** @type {import('esbuild').BuildOptions} */
  const node = { ...common, platform: 'node', outdir: dist, outExtension: { '.js': '.cjs' } };
  await Promise.all([
    build({ ...node, entryPoints: ['src/index.ts'] }),
    build({
      ...node,
      entryPoints: { cli: 'src/cli/main.ts', opentelemetry: 'src/opentelemetry.ts' },
      define: { PACKAGE_VERSION: JSON.stringify(version) },
      plugins: [redirect(/^\.\.?\/index\.js$/, { path: './index.cjs', external: true })],
    }),
    build({
      ...common,
      format: 'esm',
      entryPoints: ['src/index.ts'],
      outfile: join(dist, 'browser.js'),
      plugins: [redirect(/\/host\.js$/, { path: join(root, 'src/backend/host-browser.ts') })],
    }),
  ]);
}

/**
 * esbuild turns top-level constants into `var`, which stops V8 from folding them into hot code and
 * slows a message by several percent. This turns back those that are never assigned again.
 * @param {string} file
 */
async function restoreConstants(file) {
  const { build } = await import('esbuild');
  const code = readFileSync(file, 'utf8');
  const restored = code.replace(/^var (\w+) = /gm, (declaration, name) =>
    new RegExp(`^ +${name} = `, 'm').test(code) ? declaration : `const ${name} = `,
  );
  writeFileSync(file, restored);
  // Bundling fails on an assignment to a constant, should the test above have missed one.
  await build({
    entryPoints: [file],
    bundle: true,
    packages: 'external',
    platform: 'node',
    write: false,
  });
}

/**
 * Writes `name.js`, and the declarations of both forms.
 * @param {string} name
 */
async function writeEntry(name) {
  const { build } = await import('esbuild');
  const { metafile } = await build({
    absWorkingDir: root,
    entryPoints: [`src/${name}.ts`],
    format: 'esm',
    write: false,
    metafile: true,
  });
  const names = Object.values(metafile.outputs)[0].exports;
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
  writeFileSync(join(dist, `${name}.d.ts`), `export * from './${name}.cjs';\n`);
  writeFileSync(join(dist, `${name}.d.cts`), `export * from './types/${name}.js';\n`);
}

/** Emits declarations, and keeps only those that the entry points reach. */
function writeTypes() {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  run(process.execPath, [tsc, '--project', 'scripts/tsconfig.types.json']);
  const reached = new Set(['dist/types/index.d.ts', 'dist/types/opentelemetry.d.ts']);
  for (const file of reached) {
    for (const [, path] of readFileSync(join(root, file), 'utf8').matchAll(
      / from '(\.[^']*)\.js'/g,
    )) {
      reached.add(new URL(`${path}.d.ts`, `file:///${file}`).pathname.slice(1));
    }
  }
  for (const file of filesUnder('dist/types')) if (!reached.has(file)) rmSync(join(root, file));
  writeFileSync(join(dist, 'types', 'package.json'), '{ "type": "commonjs" }\n');
}

/** Builds dist/, unless it is up to date. */
export async function bundle() {
  const digest = digestOf(['src', 'package.json', 'tsconfig.json', 'scripts/lib/bundle.mjs']);
  const marker = join(dist, '.sources');
  if (holds(marker, digest)) return;
  say('Building dist/');
  rmSync(dist, { recursive: true, force: true });
  mkdirSync(dist);
  await Promise.all([bundleCode(), writeEntry('index'), writeEntry('opentelemetry')]);
  await Promise.all(['index.cjs', 'browser.js'].map((file) => restoreConstants(join(dist, file))));
  writeTypes();
  writeFileSync(marker, digest);
}
