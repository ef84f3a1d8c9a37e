// A program that was written for 0.1.0, with the steps of CHANGELOG.md applied where it says "upgrade".
// test/golden/program-0.1.0.json is what that release printed for it, without those steps.
import { assess, BloomClock, StampList } from 'bloom-clock';
import { Versioned } from 'bloom-clock/records'; // upgrade

import { randomFrom } from '../helpers/arbitraries.js';

const SECRET = 'sixteen or more bytes';

function run(options, restoring) {
  const random = randomFrom(7);
  const clocks = [...'abcd'].map((nodeId) => new BloomClock({ ...options, nodeId }));
  const stamps = [clocks[0].tick()];
  const any = () => stamps[random(stamps.length)];
  const steps = [
    (clock) => stamps[stamps.push(clock.tick()) - 1],
    (clock, i) => stamps[stamps.push(clock.tick(`é${i}`)) - 1],
    (clock) => clock.merge(any().toBytes()),
    (clock) => clocks[random(4)].receive(clock.send({ accept: 'text/plain' })),
    (clock) => clock.send({ method: 'POST' }),
    (clock) => clock.extract(clock.inject(any(), {})), // upgrade: these were free functions
    (clock, i) => Buffer.from(clock.tickMany(i % 2 ? 5 : ['x', `y${i}`]).toBytes()).toString('hex'),
    (clock) => [clock.mergeMany(StampList.from([any(), any()])), clock.now()],
    () => assess(any(), any()).order,
    (clock) => BloomClock.restore(clock.save(), { ...restoring, nodeId: 'e' }).send(),
  ];
  return Array.from({ length: 60 }, (_, i) => steps[i % steps.length](clocks[random(4)], i));
}

const yearAhead = new BloomClock({ size: 8, recent: 2, nodeId: 'f', now: () => 2 ** 42 }).tick();
const believer = new BloomClock({ size: 8, recent: 2, nodeId: 'g', maxDrift: Infinity }); // upgrade
believer.merge(yearAhead);

const now = () => 1_790_000_000_000;
const results = [
  run({ size: 16, recent: 0, strict: false }, {}), // upgrade: recent and strict
  run({ size: 16, recent: 3, now, secret: SECRET, strict: false }, { now, secret: SECRET }),
  believer.tick(),
  Versioned.from({ values: ['a'], context: '4QEn0lRiEOwBAID-BkUMekJAAABDpMSz' }),
];
console.log(JSON.stringify(results));
