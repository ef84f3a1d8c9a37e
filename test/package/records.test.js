// Records alone: their size in a bundle, and React Native's compiler and engine.
import { gzipSync } from 'node:zlib';

import { buildSync } from 'esbuild';
import { beforeAll, expect, test } from 'vitest';

import { nodeOf } from './nodes.js';
import { Project, tool } from './project.js';

let project;
beforeAll(() => {
  project = Project.withTarball();
});

const bundle = (contents, options) =>
  buildSync({
    stdin: { contents, resolveDir: project.folder },
    bundle: true,
    write: false,
    ...options,
  }).outputFiles[0].text;

test('records take under 9 kB, minified and gzipped', () => {
  for (const platform of ['browser', 'node']) {
    const program = `export { RecordClock, Versioned, mergeInto } from 'bloom-clock/records';`;
    const { length } = gzipSync(bundle(program, { platform, format: 'esm', minify: true }));
    if (process.env.TEST_VERBOSE) console.log(platform, length);
    expect(length).toBeLessThanOrEqual(9000);
  }
});

test('a bundle of the clock alone has no records', () => {
  expect(bundle("export { BloomClock } from 'bloom-clock';", { format: 'esm' })).not.toMatch(
    /lineage/,
  );
});

test('React Native’s Babel preset takes the package, and records run in Hermes', () => {
  const program = `import { mergeInto, RecordClock, Versioned } from 'bloom-clock/records';
    let time = 0;
    const records = new RecordClock({ now: () => ++time });
    const attempt = (work) => { try { work(); } catch (error) { return error.code; } };
    const refusals = [1, 2].map((value) => attempt(() => records.write(value)));
    globalThis.crypto = { getRandomValues: (words) => words.forEach((_, i) => (words[i] = Math.random() * 2 ** 32)) };
    let row;
    const store = { load: () => row, save: (next) => Boolean((row = JSON.parse(JSON.stringify(next)))) };
    const first = records.write('é', null, { id: 'first' });
    const draft = records.edit(first);
    const writes = [first, draft.save('a'), records.write('theirs', first.context), draft.save('ab')];
    writes.reduce((done, write) => done.then(() => mergeInto(store, write)), Promise.resolve()).then(() => {
      const damaged = attempt(() => Versioned.from({ ...row, context: row.context.slice(0, -2) }));
      print(JSON.stringify({ refusals, damaged, row, picked: Versioned.from(row).pick(-1).values }));
    }, (error) => print(error.stack));`;
  const options = { platform: 'neutral', conditions: ['react-native'], format: 'iife' };
  project.write('records.js', bundle(program, options));
  project.write('root.js', bundle("import * as all from 'bloom-clock'; print(all);", options));
  const compile = `for (const name of ['records.js', 'root.js']) fs.writeFileSync(name,
    require(${JSON.stringify(tool('@babel/core'))}).transformFileSync(name, {
      presets: [[${JSON.stringify(tool('@react-native/babel-preset'))}, { enableBabelRuntime: false }]],
    }).code);`;
  project.run(nodeOf(22), '-e', compile);
  const output = project.run(tool('hermes-engine-cli/linux64-bin/hermes'), '-w', 'records.js');
  const { row, ...rest } = JSON.parse(output);
  expect(rest).toEqual({
    refusals: Array(2).fill('BACKEND_UNAVAILABLE'),
    damaged: 'CHECKSUM_MISMATCH',
    picked: ['ab'],
  });
  const check = `console.log(require('bloom-clock/records').Versioned.from(${JSON.stringify(row)}).values.join())`;
  expect(project.run('node', '-e', check)).toBe('theirs,ab\n');
});
