import fc from 'fast-check';
import { expect, test } from 'vitest';

import { mergeRuns } from '../../src/base/sorted.ts';

test('merging runs is a stable sort', () => {
  const byTens = (a, b) => Math.floor(a / 10) - Math.floor(b / 10);
  fc.assert(
    fc.property(fc.int32Array({ min: 0, max: 99, maxLength: 70, size: 'max' }), (items) => {
      expect([...mergeRuns(items.slice(), byTens)]).toEqual([...items].sort(byTens));
    }),
  );
});
