import { backend } from 'bloom-clock';
import { expect, test } from 'vitest';

import { LONG, nodeJson } from '../helpers/support.js';

test('worker threads share nothing, and can be terminated at any moment', LONG, () => {
  const results = nodeJson(['test/programs/workers.js']);
  expect(results).toEqual(new Array(3).fill(results[2]));
  expect(results[2]).toMatch(new RegExp(`^${backend.name} sgP`));
});
