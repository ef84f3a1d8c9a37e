import { cpSync } from 'node:fs';
import { pathToFileURL } from 'node:url';

import { buildSync } from 'esbuild';
import { beforeAll, expect, test } from 'vitest';

import { expectJob, IMPORTING, JOB, newFolder, Project, REQUIRING, tool } from './project.js';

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
  ['cjs', 'app.cjs', IMPORTING],
  ['cjs', 'app.cjs', REQUIRING],
  ['esm', 'app.mjs', IMPORTING],
])(
  'an esbuild bundle as %s (%#): JavaScript alone, native with prebuilds/',
  (format, name, program) => {
    const moved = bundled(program, name, { platform: 'node', format, minify: true });
    const copyTo = (folder) =>
      cpSync(source.path('node_modules/bloom-clock/prebuilds'), moved.path(folder), {
        recursive: true,
      });
    expectJob(moved.run('node', name), false);
    copyTo('elsewhere');
    expectJob(moved.run('env', 'BLOOM_CLOCK_PREBUILDS=elsewhere', 'node', name), true);
    copyTo('prebuilds');
    expectJob(moved.run('node', name), true);
  },
);

test('webpack’s ES module is native in its project, and elsewhere with prebuilds/ beside it', () => {
  const config = `export default { mode: 'production', target: 'node20', entry: './${source.write('entry.js', IMPORTING)}',
    experiments: { outputModule: true }, output: { module: true, filename: 'app.mjs' } };`;
  const build = `const webpack = require(${JSON.stringify(tool('webpack'))});
    import('./${source.write('webpack.config.js', config)}').then(({ default: config }) => webpack(config, (error, stats) => {
      if (error || stats.hasErrors()) throw error ?? new Error(stats.toString());
    }));`;
  source.run('node', '-e', build);
  expectJob(source.run('node', 'dist/app.mjs'), true);

  const moved = new Project();
  moved.write('app.mjs', source.read('dist/app.mjs'));
  // The build's own path still exists here, and must no longer be trusted.
  expectJob(moved.run('node', 'app.mjs'), false);
  cpSync(source.path('node_modules/bloom-clock/prebuilds'), moved.path('prebuilds'), {
    recursive: true,
  });
  expectJob(moved.run('node', 'app.mjs'), true);
});

test.each(['node', 'browser'])(
  'a bundle for %s has one copy, however it is imported',
  (platform) => {
    const program = `import { Stamp } from 'bloom-clock';
    import { receivedStamp } from 'bloom-clock/opentelemetry';
    import { Versioned } from 'bloom-clock/records';
    console.log(Stamp === require('bloom-clock').Stamp && Versioned === require('bloom-clock/records').Versioned &&
      receivedStamp === require('bloom-clock/opentelemetry').receivedStamp, typeof receivedStamp);`;
    const moved = bundled(program, 'app.cjs', { platform, format: 'cjs' });
    expect(moved.run('node', 'app.cjs')).toBe('true function\n');
    expect(moved.read('app.cjs').match(/The stamps differ in/g)).toHaveLength(1);
  },
);

test('a browser bundle in Chromium gives the same stamp as Node', () => {
  const program = `import { backend, BloomClock } from 'bloom-clock';
import { RecordClock, Versioned } from 'bloom-clock/records';
    import { BloomClockPropagator } from 'bloom-clock/opentelemetry';
    import { defaultTextMapGetter, ROOT_CONTEXT } from '@opentelemetry/api';${JOB}
    const fresh = new BloomClock({ recent: 0 });
    new BloomClockPropagator(fresh, { shouldSend: () => true }).extract(ROOT_CONTEXT, { 'bloom-clock': stamp }, defaultTextMapGetter);
    let refusal;
    try { new BloomClock({ secret: 'sixteen or more bytes' }); } catch (error) { refusal = error.code; }
    if (fresh.now().compare(stamp) === 'equal' && refusal === 'BACKEND_UNAVAILABLE') document.querySelector('pre').textContent = result;`;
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
