import { expect, test } from 'vitest';

import { golden, nodeJson } from '../helpers/support.js';

test('a program for 0.1.0, with the changelog’s steps applied, gets that release’s stamps', () => {
  expect(nodeJson(['test/programs/upgraded.js'])).toEqual(JSON.parse(golden('program-0.1.0.json')));
});
