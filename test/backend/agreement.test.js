import { expect, test } from 'vitest';

import { backends, hasNative, LONG, nodeJson } from '../helpers/support.js';

const { TEST_SEED = '1', TEST_FUZZ_ROUNDS = '5000' } = process.env;
const BINARY = process.env.TEST_ADDON ?? 'build/Release/bloom_clock.node';

test(
  'every backend accepts and refuses the same mutants, with the same results and messages',
  LONG,
  () => {
    const runs = backends.map((name) =>
      nodeJson(['test/programs/decode-mutants.js', TEST_SEED, TEST_FUZZ_ROUNDS], {
        env: { BLOOM_CLOCK_BACKEND: name },
      }),
    );
    expect(runs).toEqual(runs.map(() => runs[0]));
    for (const count of Object.values(runs[0].accepted)) {
      expect(count / TEST_FUZZ_ROUNDS).toBeGreaterThan(0.02);
      expect(count / TEST_FUZZ_ROUNDS).toBeLessThan(0.8);
    }
  },
);

test.skipIf(!hasNative)('the addon checks every operand itself', LONG, () => {
  const { worked, refused } = nodeJson(['--expose-gc', 'test/programs/misuse-addon.js', BINARY]);
  expect(Math.min(worked, refused)).toBeGreaterThan(10_000);
});
