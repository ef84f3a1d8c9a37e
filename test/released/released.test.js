// The first promise: whatever a released program could see is still there, and answers the same.
import { readFileSync } from 'node:fs';

import { expect, test } from 'vitest';

import { backends, LONG, nodeJson, root } from '../helpers/support.js';

const RELEASES = ['0.1.0', 'b047fbd', 'c5a8d3d', '01d3899', '888230b', '50ecb92'];

function expectAllHolds(name) {
  const today = nodeJson(['test/released/record.js', root], { env: { BLOOM_CLOCK_BACKEND: name } });
  for (const release of RELEASES) {
    const recording = JSON.parse(readFileSync(new URL(`${release}.json`, import.meta.url), 'utf8'));
    // New names and fields may appear; none may go or change.
    expect(today, release).toMatchObject(recording);
  }
}

test(`all of every release holds, on ${backends[0]}`, () => expectAllHolds(backends[0]));
test('and on JavaScript', LONG, () => expectAllHolds('js'));
