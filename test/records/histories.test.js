import { readFileSync } from 'node:fs';
import { join } from 'node:path';

import { describe, expect, test } from 'vitest';

import { replayRecords, TRACKERS } from '../helpers/record-histories.js';
import { LONG, NEEDS_TRACES, traces } from '../helpers/support.js';

describe.skipIf(!traces).each([
  ['cargo', 0.0005],
  ['git', 0.0495],
])(`the most edited files of %s${NEEDS_TRACES}`, LONG, (name, mostNeedless) => {
  function replay(label, tracker) {
    const found = replayRecords(
      readFileSync(join(traces, `records/${name}.jsonl`), 'utf8'),
      tracker,
    );
    const { lost, conflicts, needless, reversed, ordered } = found;
    const shares = {
      lost: lost / conflicts,
      needless: needless / ordered,
      reversed: reversed / ordered,
    };
    if (process.env.TEST_VERBOSE) console.log(name, label, JSON.stringify({ ...found, shares }));
    return { ...found, shares };
  }

  test('no conflict is lost, and few siblings are needless', () => {
    const found = replay('recent 64', TRACKERS.lineages(64));
    expect(found).toMatchObject({ lost: 0, reversed: 0 });
    expect(found.conflicts).toBeGreaterThan(1000);
    expect(found.shares.needless).toBeLessThanOrEqual(mostNeedless);
    expect(found.longest).toBeLessThanOrEqual(750);
  });

  // The rest of the table in docs/accuracy.md.
  test.runIf(process.env.TEST_VERBOSE)('other tables lose none, and the alternatives do', () => {
    for (const recent of [32, 128])
      expect(replay(`recent ${recent}`, TRACKERS.lineages(recent)).lost).toBe(0);
    for (const other of ['versionVector', 'lastWriterWins'])
      expect(replay(other, TRACKERS[other]()).shares.lost).toBeGreaterThan(0.05);
  });
});
