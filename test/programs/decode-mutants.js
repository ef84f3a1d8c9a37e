// Feeds seeded mutants to all three decoders, and prints a digest of every outcome.
import { createHash } from 'node:crypto';

import { BloomClock, BloomClockError, Stamp, StampList } from 'bloom-clock';

import { agedCounters, randomFrom } from '../helpers/arbitraries.js';
import { mutate, sealed } from '../helpers/mutations.js';

const [seed, rounds] = process.argv.slice(2).map(Number);
const random = randomFrom(seed);

const now = () => 1_790_000_000_000;
// The cap on counters, and the messages that name it, follow the system's clock.
Date.now = now;
const clocks = [3, 48, 67, 130].flatMap((size) =>
  [0, 0, 2, 9].map((recent, index) => {
    const clock = new BloomClock({ size, recent, now, nodeId: 'a', history: 6, rotateEvery: 2 });
    if (index === 1) clock.merge(Stamp.fromCounters(agedCounters(size)));
    const list = clock.tickMany(3 + 4 * index);
    for (const nodeId of recent > 0 ? 'bcdef' : 'b') {
      clock.merge(new BloomClock({ size, recent, nodeId, now: () => now() + random(9999) }).tick());
    }
    for (const stamp of [clock.tick('x'), list.at(0)]) list.push(stamp);
    return { stamp: clock.now().toBytes(), list: list.toBytes(), saved: clock.save() };
  }),
);

/** Whatever was accepted must go on working. */
function use(clock) {
  const stamp = clock.tick();
  return [stamp, clock.verify(stamp), BloomClock.restore(clock.save()).now()];
}

const DECODERS = {
  stamp(bytes) {
    const { size, hashes, seed, recent } = Stamp.from(bytes);
    const clock = new BloomClock({ size, hashes, seed, recent, now, nodeId: 'c' });
    return [clock.merge(bytes), use(clock)];
  },
  list: (bytes) => [...StampList.from(StampList.from(bytes).toBytes())],
  saved: (bytes) => use(BloomClock.restore(sealed(bytes), { now, nodeId: 'c' })),
};

const digest = createHash('sha256');
const accepted = { stamp: 0, list: 0, saved: 0 };
for (let round = 0; round < rounds; round++) {
  for (const [kind, decode] of Object.entries(DECODERS)) {
    try {
      digest.update(JSON.stringify(decode(mutate(clocks[random(clocks.length)][kind], random))));
      accepted[kind]++;
    } catch (error) {
      // A mutant may say that its clock had a secret, which makes the missing one a wrong argument.
      if (!(error instanceof BloomClockError || /had a secret/.test(error.message))) throw error;
      digest.update(`${error.code} ${error.message}`);
    }
  }
}
console.log(JSON.stringify({ digest: digest.digest('hex'), accepted }));
