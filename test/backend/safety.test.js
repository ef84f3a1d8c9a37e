// The guards that keep the hot code safe to change must themselves be able to fail.
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';

import { checkAddon } from '../../src/backend/native/index.ts';
import { hasNative, nodeJson, root } from '../helpers/support.js';

test('the checked build catches scratch memory that is used after its time', () => {
  const { outputFiles } = buildSync({
    entryPoints: ['test/programs/misuse-scratch.js'],
    absWorkingDir: root,
    bundle: true,
    platform: 'node',
    define: { CHECKED: 'true' },
    logLevel: 'error',
    write: false,
  });
  expect(
    nodeJson(['-'], { input: outputFiles[0].text, env: { BLOOM_CLOCK_BACKEND: 'js' } }),
  ).toEqual([
    'allowed',
    'A value in scratch was used after another holder took it',
    "A value in spare was used after the user's code could run",
    'A value in wire was used after the kernel pack wrote there',
    'A value in wire was used after the kernel pack wrote there',
    'A value in picks was used after the kernel differing wrote there',
  ]);
});

test.skipIf(!hasNative)('a binary that differs in any place or constant is refused', () => {
  const program = `process.dlopen(module, 'build/Release/bloom_clock.node');
    console.log(JSON.stringify(module.exports.layout));`;
  const layout = nodeJson(['-e', `const module = { exports: {} };${program}`]);
  checkAddon({ layout });
  for (const name of [...Object.keys(layout), 'new']) {
    const changed = { ...layout, [name]: (layout[name] ?? 0) + 1 };
    expect(() => checkAddon({ layout: changed })).toThrow(
      `another version of bloom-clock: its ${name} is`,
    );
  }
});
