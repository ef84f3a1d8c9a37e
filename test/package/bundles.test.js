import { cpSync } from 'node:fs';
import { pathToFileURL } from 'node:url';

import { buildSync } from 'esbuild';
import { beforeAll, expect, test } from 'vitest';

import { expectJob, IMPORTING, JOB, newFolder, Project } from './project.js';

let source;
beforeAll(() => {
  source = Project.withTarball();
  source.link('@opentelemetry/api');
});

/** Bundles a program, and puts the bundle alone in a project of its own. */
function bundled(contents, name, options) {
  const { outputFiles, warnings } = buildSync({
    stdin: { contents, resolveDir: source.folder },
    bundle: true,
    write: false,
    ...options,
  });
  expect(warnings).toEqual([]);
  const moved = new Project();
  moved.write(name, outputFiles[0].text);
  return moved;
}

test.each([
  ['cjs', 'app.cjs', {}],
  ['esm', 'app.mjs', { BLOOM_CLOCK_PREBUILDS: 'prebuilds' }],
])('an esbuild bundle as %s: JavaScript alone, native with prebuilds/', (format, name, env) => {
  const moved = bundled(IMPORTING, name, { platform: 'node', format, minify: true });
  expectJob(moved.run('node', name), false);
  cpSync(source.path('node_modules/bloom-clock/prebuilds'), moved.path('prebuilds'), {
    recursive: true,
  });
  Object.assign(moved.env, env);
  expectJob(moved.run('node', name), true);
});

test('a browser bundle in Chromium gives the same stamp as Node', () => {
  const program = `import { backend, BloomClock } from 'bloom-clock';
    import { BloomClockPropagator } from 'bloom-clock/opentelemetry';
    import { defaultTextMapGetter, ROOT_CONTEXT } from '@opentelemetry/api';${JOB}
    // Both entry points must share one copy of the library, or this merge is refused.
    const fresh = new BloomClock();
    new BloomClockPropagator(fresh).extract(ROOT_CONTEXT, { 'bloom-clock': stamp }, defaultTextMapGetter);
    if (fresh.now().compare(stamp) === 'equal') document.querySelector('pre').textContent = result;`;
  const site = bundled(program, 'app.js', { platform: 'browser' });
  site.write(
    'index.html',
    '<!doctype html><meta charset="utf-8"><pre></pre><script src="app.js"></script>',
  );
  const page = site.run(
    process.env.CHROMIUM ?? 'chromium',
    ...['--headless', '--disable-gpu', '--disable-quic', '--no-first-run', '--disable-sync'],
    ...[
      '--disable-background-networking',
      '--disable-component-update',
      '--host-resolver-rules=MAP * ~NOTFOUND',
    ],
    ...(process.getuid() === 0 ? ['--no-sandbox'] : []),
    ...[
      `--user-data-dir=${newFolder()}`,
      '--dump-dom',
      pathToFileURL(site.path('index.html')).href,
    ],
  );
  expectJob(/<pre>(.*)<\/pre>/.exec(page)[1], false);
});
