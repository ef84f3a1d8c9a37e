import * as library from 'bloom-clock';
import { describe, expect, test } from 'vitest';

import { randomFrom } from '../helpers/arbitraries.js';
import { ReferenceStore } from '../helpers/gates.js';
import { storeContract } from '../helpers/store-contract.js';

describe('the contract', () => {
  const groups = new Map();
  storeContract(library, ({ group, remember }) => {
    if (!groups.has(group)) groups.set(group, library.memoryStore({ remember }));
    return groups.get(group);
  });
});

test.each([1, 2, 31, 32, 33, 200])('it answers as a sorted list of %i would', async (remember) => {
  const random = randomFrom(remember);
  const [store, reference] = [library.memoryStore({ remember }), new ReferenceStore(remember)];
  // Few ids, so that many marks share one. No two share a time, since either might then be dropped.
  const markNear = (step) => {
    const time = Math.max(0, step - random(3 * remember + 9));
    return { channel: 'a', id: time % 5, time: time / 1024 };
  };
  for (let step = 0; step < 3000; step++) {
    const [added, asked] = [[markNear(step)], [markNear(step), markNear(step)]];
    await Promise.all([store.add(added), reference.add(added)]);
    expect(await store.find(asked)).toEqual(await reference.find(asked));
  }
});
