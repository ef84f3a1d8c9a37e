import { spawnSync } from 'node:child_process';
import { resolve } from 'node:path';

import { defineConfig } from 'vitest/config';

// The tests can run under another Node, such as an emulated one, while vitest stays on this one.
if (process.env.BLOOM_CLOCK_TEST_NODE) process.execPath = process.env.BLOOM_CLOCK_TEST_NODE;

const ALL_BACKENDS = ['avx512', 'avx2', 'sse4', 'neon', 'scalar', 'js'];

const backends = ALL_BACKENDS.filter((name) => {
  const env = { ...process.env, BLOOM_CLOCK_BACKEND: name };
  return spawnSync(process.execPath, ['-e', 'require("./dist/index.cjs")'], { env }).status === 0;
});
if (!backends.includes('js')) throw new Error('dist/ does not load; run "npm run build"');

const ON_EACH_BACKEND = ['test/clock/**/*.test.js'];

const project = (name, include, forced) => ({
  extends: true,
  test: { name, include, env: { BLOOM_CLOCK_BACKEND: forced, TEST_BACKENDS: backends.join() } },
});

/** The same tests on a build that catches scratch memory used after its time. */
const checked = {
  ...project('checked', ON_EACH_BACKEND, backends[0]),
  resolve: { alias: [{ find: /^bloom-clock$/, replacement: resolve('dist/checked.cjs') }] },
};

/** A quick run skips the long tests, the checked build, and the backends between the fastest and JavaScript. */
const isQuick = (mode) => mode === 'quick' && !process.env.TEST_ALL;
const backendsIn = (mode) => (isQuick(mode) ? [...new Set([backends[0], 'js'])] : backends);

export default defineConfig(({ mode }) => ({
  define: { CHECKED: true },
  test: {
    globalSetup: ['test/helpers/backends-not-run.js'],
    provide: { backends: { all: ALL_BACKENDS, available: backends, run: backendsIn(mode) } },
    tags: [{ name: 'long', ...(isQuick(mode) && { skip: true }) }],
    testTimeout: 180_000,
    hookTimeout: 180_000,
    maxWorkers: '100%',
    setupFiles: ['test/helpers/setup.js'],
    // The library is tested as it ships.
    server: { deps: { external: [/\/dist\//] } },
    projects: [
      ...backendsIn(mode).map((name) => project(name, ON_EACH_BACKEND, name)),
      ...(isQuick(mode) ? [] : [checked]),
      project('once', ['test/{parts,backend,records,gate,cli,system}/**/*.test.js'], ''),
      // A new process for each file would take a third of a quick run.
    ].map((each) => ({ ...each, test: { ...each.test, isolate: !isQuick(mode) } })),
  },
}));
