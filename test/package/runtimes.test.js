import { cpSync } from 'node:fs';

import { beforeAll, expect, test } from 'vitest';

import { root, run } from '../../scripts/lib/run.mjs';
import { nodeOf } from './nodes.js';
import { expectJob, expectWorking, IMPORTING, Project, tarball, tool } from './project.js';

let project;
beforeAll(() => {
  project = Project.withTarball();
  project.link('@opentelemetry/api');
  Object.assign(project.env, { DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' });
});

test.each([20, 22, 24, 26])('Node %i, with the same binary', (major) => {
  const node = nodeOf(major);
  expect(project.run(node, '--version')).toMatch(`v${major}.`);
  expectWorking(project, true, node);
});

test('Bun', () =>
  expectWorking(project, true, tool('@oven/bun-linux-x64/bin/bun'), '--no-install'));

test('a program that Bun compiled looks for the binary beside itself, and only there', () => {
  const moved = new Project();
  const entry = project.write('compiled.mjs', IMPORTING);
  project.run(
    tool('@oven/bun-linux-x64/bin/bun'),
    'build',
    '--compile',
    entry,
    '--outfile',
    moved.path('app'),
  );
  expectJob(moved.run('./app'), false);
  cpSync(project.path('node_modules/bloom-clock/prebuilds'), moved.path('prebuilds'), {
    recursive: true,
  });
  expectJob(project.run(moved.path('app')), true);
});

test('Deno without --allow-env cannot see that the native backend is required', () => {
  const file = project.write('forced.mjs', IMPORTING);
  const deno = [
    'BLOOM_CLOCK_BACKEND=native',
    tool('@deno/linux-x64-glibc/deno'),
    'run',
    '--allow-read',
  ];
  expectJob(project.run('env', ...deno, file), false);
  expect(() => project.run('env', ...deno, '--allow-env', file)).toThrow(/cannot be used/);
});

test('Deno', () => {
  const deno = tool('@deno/linux-x64-glibc/deno');
  expectWorking(project, true, deno, 'run', '--allow-read', '--allow-env', '--allow-ffi');
  expectWorking(project, false, deno, 'run', '--allow-read', '--allow-env');
});

test.each([
  ['Bun', '@oven/bun-linux-x64/bin/bun', '--no-install'],
  ['Deno', '@deno/linux-x64-glibc/deno', 'run', '--allow-read', '--allow-env', '--allow-ffi'],
])('%s signs as Node does', (_, program, ...flags) => {
  const file = project.write(
    'sign.mjs',
    `import { BloomClock } from 'bloom-clock';
    const [from, to] = [0, 1].map(() => new BloomClock({ nodeId: 'a', now: () => 1, secret: 'é'.repeat(40) }));
    const headers = from.send();
    console.log(JSON.stringify([headers, to.receive(headers)]));`,
  );
  expect(project.run(tool(program), ...flags, file)).toBe(project.run('node', file));
});

test('import and require give the same classes', () => {
  const source = `import { createRequire } from 'node:module';
    const require = createRequire(import.meta.url);
    const same = [];
    for (const name of ['bloom-clock', 'bloom-clock/opentelemetry']) {
      const [imported, required] = [await import(name), require(name)];
      same.push(Object.keys(required).every((key) => imported[key] === required[key]));
    }
    console.log(JSON.stringify(same));`;
  expect(JSON.parse(project.run('node', project.write('same.mjs', source)))).toEqual([true, true]);
});

test.each([
  ['nodenext', 'nodenext', ['mts', 'cts']],
  ['bundler', 'esnext', ['ts']],
])('types under %s resolution', (resolution, module, extensions) => {
  const source = `import { assess, BloomClock, type Order, type Stamp, StampList } from 'bloom-clock';
    import { BloomClockPropagator } from 'bloom-clock/opentelemetry';
    const clock = new BloomClock({ history: 1 });
    export const order: Order = assess(clock.tick(), clock.now().toBytes()).order;
    export const stamps: (Stamp | undefined)[] = [...clock.tickMany(2, new StampList()), clock.verify('').closest];
    export const fields: string[] = new BloomClockPropagator(clock, { shouldSend: () => true }).fields();
    clock.inject(clock.tick(), new Headers());
    export const sent: [Record<string, string>, Headers] = [clock.send(), clock.send(new Headers())];
    export const received: Order | undefined = new BloomClock({ recent: 8, secret: ['a', new Uint8Array()] }).receive(sent[0]);
    // @ts-expect-error a number is no event id
    clock.tick(1);`;
  const files = extensions.map((extension) => project.write(`types.${extension}`, source));
  const flags = [
    '--noEmit',
    '--strict',
    '--target',
    'es2022',
    '--module',
    module,
    '--moduleResolution',
    resolution,
  ];
  expect(project.run('node', `${root}node_modules/typescript/bin/tsc`, ...flags, ...files)).toBe(
    '',
  );
});

test('publint and attw find nothing', () => {
  expect(run(tool('.bin/publint'), ['run', tarball, '--strict', '--level', 'warning'])).toMatch(
    /All good/,
  );
  expect(run(tool('.bin/attw'), [tarball, '--no-definitely-typed'])).toMatch(/No problems found/);
});
