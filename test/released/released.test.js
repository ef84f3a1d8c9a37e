// The first promise: whatever a released program could see is still there, and answers the same.
import { readFileSync } from 'node:fs';

import { expect, test } from 'vitest';

import { backends, nodeJson, root } from '../helpers/support.js';

const released = JSON.parse(readFileSync(new URL('0.1.0.json', import.meta.url), 'utf8'));

test.each([...new Set([backends[0], 'js'])])('all of release 0.1.0 holds, on %s', (name) => {
  const today = nodeJson(['test/released/record.js', root], { env: { BLOOM_CLOCK_BACKEND: name } });
  // New names and fields may appear; none may go or change.
  expect(today).toMatchObject(released);
});
