// Tools and sandboxes that load the package in a way of their own.
import { cpSync, mkdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';

import { beforeAll, expect, test } from 'vitest';

import { nodeOf } from './nodes.js';
import {
  expectJob,
  expectWorking,
  IMPORTING,
  JOB,
  Project,
  REQUIRING,
  tarball,
  tool,
} from './project.js';

const CLI = 'node_modules/bloom-clock/dist/cli.cjs';
let project;
beforeAll(() => {
  project = Project.withTarball();
  project.link('@opentelemetry/api');
  project.write('job.mjs', IMPORTING);
  project.write('job.cjs', REQUIRING);
});

test.each(['job.mjs', 'job.cjs'])(
  'the files that @vercel/nft traces from %s are native',
  async (entry) => {
    const { nodeFileTrace } = createRequire(import.meta.url)('@vercel/nft');
    const { fileList } = await nodeFileTrace([project.path(entry)], { base: project.folder });
    const deployed = new Project();
    for (const file of fileList) cpSync(project.path(file), deployed.path(file));
    expect([...fileList].filter((file) => /\/docs\/|\/cli/.test(file))).toEqual([]);
    expectJob(deployed.run('node', entry), true);
  },
);

test('the standalone output of Next.js is native, from either of its bundlers', () => {
  const site = new Project({ NEXT_TELEMETRY_DISABLED: '1' });
  cpSync(new URL('next', import.meta.url), site.folder, { recursive: true });
  site.run('npm', 'install', '--ignore-scripts', tarball);
  site.write(
    'next.config.js',
    "export default { output: 'standalone', serverExternalPackages: ['bloom-clock'] };",
  );
  mkdirSync(site.path('app'));
  site.write(
    'app/route.js',
    `import { backend } from 'bloom-clock'; import { Versioned } from 'bloom-clock/records';
    export const POST = () => Response.json([backend, Versioned.from()]);`,
  );
  for (const bundler of ['--turbopack', '--webpack']) {
    site.run('node_modules/.bin/next', 'build', bundler);
    const deployed = new Project();
    cpSync(site.path('.next/standalone'), deployed.folder, { recursive: true });
    expectJob(deployed.run('node', deployed.write('job.mjs', IMPORTING)), true);
  }
});

test.each([
  [29, 'jsdom'],
  [30, 'jsdom'],
  [29, 'node'],
  [30, 'node'],
])('Jest %i with %s', (major, environment) => {
  // Two files, each of which loads the addon into a context of its own.
  const files = ['one', 'two'].map((name) =>
    project.write(
      `${name}.test.cjs`,
      `const { backend, BloomClock } = require('bloom-clock');
const { RecordClock, Versioned } = require('bloom-clock/records');
      const { BloomClockPropagator } = require('bloom-clock/opentelemetry');
      test('the job', () => {${JOB}
        const [from, to] = [0, 1].map(() => new BloomClock({ recent: 4, secret: 'sixteen or möre bytes' }));
        expect(to.receive({ 'bloom-clock': Buffer.from(from.send()['bloom-clock']) })).toBe('after');
        expect(new BloomClockPropagator(to, { shouldSend: () => true }).fields()).toEqual(['bloom-clock']);
        require('fs').writeFileSync('${name}.json', result);
      });`,
    ),
  );
  const config = {
    testEnvironment: environment === 'node' ? environment : tool(`jsdom${major}`),
    transform: {},
    testRegex: 'test.cjs$',
  };
  if (environment === 'node')
    config.testEnvironment = createRequire(tool(`jest${major}/`)).resolve('jest-environment-node');
  project.run(
    'node',
    tool(`jest${major}/bin/jest.js`),
    '--runInBand',
    '--no-cache',
    '--config',
    JSON.stringify(config),
    ...files,
  );
  for (const name of ['one', 'two']) expectJob(project.read(`${name}.json`), true);
});

test.each([true, false])('Vite’s dev server, with ssr.noExternal %s', (inlined) => {
  project.write('entry.js', `import 'bloom-clock/opentelemetry';${IMPORTING}`);
  const program = `import { createServer } from '${pathToFileURL(tool('vite/dist/node/index.js'))}';
    const server = await createServer({
      logLevel: 'error',
      server: { middlewareMode: true, ws: false },
      optimizeDeps: { noDiscovery: true },
      ssr: { noExternal: ${inlined ? "['bloom-clock']" : '[]'} },
    });
    await server.ssrLoadModule('/entry.js');
    await server.close();`;
  expectJob(project.run('node', project.write('vite.mjs', program)), true);
});

test.each([
  [20, '--experimental-permission'],
  [24, '--permission'],
])('Node %i’s permission model', (major, flag) => {
  const node = [nodeOf(major), flag, `--allow-fs-read=${project.folder}/`];
  expectWorking(project, true, ...node, '--allow-addons');
  expectWorking(project, false, ...node);
  expect(project.run(...node, CLI, 'info')).toMatch(/reason .*addons[^]*fix +allow addons/);
});

test('a Node without process.getBuiltinModule is told so', () => {
  const node = nodeOf('old');
  expectWorking(project, false, node);
  expect(project.run(node, CLI, 'info')).toMatch(
    /reason .*getBuiltinModule.*22\.3[^]*fix +upgrade Node/,
  );
});
