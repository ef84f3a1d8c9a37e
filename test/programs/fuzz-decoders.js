// Coverage-guided fuzzing of the decoders of lists, saved clocks and contexts: fuzz-decoders.js SEED RUNS
//
// It starts from the golden files, and keeps each mutant that takes a block of code a new number of
// times, by V8's own counts. Checksums are made right. Bytes must be refused with a code, or else
// what they give must go on working.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { Session } from 'node:inspector/promises';

import { randomFrom } from '../helpers/arbitraries.js';
import { mutate, sealed } from '../helpers/mutations.js';

const session = new Session();
session.connect();
await session.post('Profiler.enable');
await session.post('Profiler.startPreciseCoverage', { callCount: true, detailed: true });
const { BloomClock, BloomClockError, StampList } = await import('bloom-clock');
const { RecordClock } = await import('bloom-clock/records');

const [seed, runs] = process.argv.slice(2).map(Number);
const random = randomFrom(seed);
const LIMITS = { maxBytes: 1 << 18 };

/** By the high half of the first byte: how to open it, and what must then hold. */
const KINDS = {
  0xc: [
    (bytes) => StampList.from(bytes, LIMITS),
    (list) => {
      const stamps = [...list];
      assert.deepEqual([...StampList.from(list.toBytes())], stamps);
      // A list of stamps has no runs, so it is written the long way.
      assert.deepEqual(list.toBytes(), StampList.from(stamps).toBytes());
    },
  ],
  0xd: [
    (bytes) => BloomClock.restore(sealed(bytes), LIMITS),
    (clock) => {
      assert.deepEqual(BloomClock.restore(clock.save()).save(), clock.save());
      assert.notEqual(clock.verify(clock.now()).order, 'before');
    },
  ],
  0xe: [
    (bytes) => new RecordClock().write(1, sealed(bytes).toString('base64url')),
    (record) =>
      assert.deepEqual(
        record.merge(new RecordClock().write(2, record.context).toJSON()).values,
        [2],
      ),
  ],
};

let accepted = 0;
function attempt(bytes) {
  const [open, check] = KINDS[bytes[0] >> 4] ?? [];
  let opened;
  try {
    opened = open?.(bytes);
    if (opened) {
      accepted++;
      check(opened);
    }
  } catch (cause) {
    // A saved clock may say that it had a secret, which makes the missing one a wrong argument.
    if (opened || !(cause instanceof BloomClockError || /had a secret/.test(cause.message)))
      throw new Error(`On ${Buffer.from(bytes).toString('hex')}`, { cause });
  }
}

const features = new Set();
async function reachedAnythingNew() {
  const known = features.size;
  const { result } = await session.post('Profiler.takePreciseCoverage');
  for (const { url, functions } of result.filter(({ url }) =>
    /dist.(index|shared|records)/.test(url),
  ))
    for (const { startOffset, count } of functions.flatMap(({ ranges }) => ranges))
      features.add(`${url.length} ${startOffset} ${Math.min(count, 3)}`);
  return features.size > known;
}

const golden = (name) => readFileSync(new URL(`../golden/${name}`, import.meta.url));
const batches = [0, 2].map((recent) => {
  const clock = new BloomClock({ size: 5, recent, nodeId: 'a', now: () => 9 });
  return Buffer.from(clock.tickMany([...'abcdefghijkl']).toBytes());
});
const corpus = [
  ...batches,
  Buffer.from(new BloomClock({ size: 5, history: 3, nodeId: 'a' }).save()),
  ...readdirSync(new URL('../golden', import.meta.url))
    .filter((name) => name.endsWith('.bin'))
    .map(golden),
  ...['records-v1.json', 'records-v2.json']
    .flatMap((name) => Object.values(JSON.parse(golden(name)).records))
    .map(({ context }) => Buffer.from(context, 'base64url')),
];
const seeds = corpus.length;
// Asking for the counts costs far more than a run, so a batch is looked into only if it found something.
const BATCH = 25;
for (let done = 0; done < runs; done += BATCH) {
  const mutants = Array.from({ length: BATCH }, () =>
    mutate(corpus[random(random(2) ? seeds : corpus.length)], random),
  );
  mutants.forEach(attempt);
  const before = new Set(features);
  if (!(await reachedAnythingNew())) continue;
  const after = [...features];
  for (const each of after) if (!before.has(each)) features.delete(each);
  for (const mutant of mutants)
    if ((attempt(mutant), await reachedAnythingNew())) corpus.push(mutant);
  for (const each of after) features.add(each);
}
console.log(
  `Decoders: ${runs} runs, ${accepted} accepted, ${corpus.length - seeds} kept for their coverage`,
);
assert(accepted > runs / 100 && corpus.length > 2 * seeds);
