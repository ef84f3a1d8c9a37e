// Ids when the runtime's generator is missing, or is the same in two processes.
import { expect, test } from 'vitest';

import { nodeJson } from '../helpers/support.js';

const withCrypto = (value) =>
  `Object.defineProperty(globalThis, 'crypto', { value: ${value}, configurable: true });`;

test('without getRandomValues every attempt fails, names the polyfill and changes nothing', () => {
  const program = `const real = crypto; ${withCrypto('undefined')}
    const { BloomClock } = require('bloom-clock');
const { RecordClock } = require('bloom-clock/records');
    const [records, clock] = [new RecordClock({ remember: 1 }), new BloomClock()];
    const draft = records.edit();
    const uses = [() => records.write(1), () => draft.save(1), () => clock.tick()];
    const errors = [...uses, ...uses].map((use) => { try { use(); } catch (error) { return error.code + error.message; } });
    ${withCrypto('real')}
    console.log(JSON.stringify([errors, draft.values, clock.now().sum, draft.save(1).merge(records.write(2)).values.length]));`;
  const error = expect.stringMatching(/^BACKEND_UNAVAILABLE.*react-native-get-random-values/);
  expect(nodeJson(['-e', program])).toEqual([Array(6).fill(error), [], 0, 2]);
});

const FROZEN = {
  generator: withCrypto('{ getRandomValues: (words) => words.fill(7) }'),
  kernel: `fs.readSync = () => 0;`,
  clock: `process.hrtime = () => [1, 2]; Date.now = () => 3;`,
};

function idsWith(frozen) {
  const program = `const { BloomClock } = require('bloom-clock');
const { RecordClock } = require('bloom-clock/records');
    ${frozen.map((name) => FROZEN[name]).join('')}
    console.log(JSON.stringify([new BloomClock().nodeId, new BloomClock({ nodeId: 'given' }).fork().nodeId, new RecordClock({ now: () => 0 }).write(1).context]));`;
  return new Set([...nodeJson(['-e', program]), ...nodeJson(['-e', program])]).size;
}

test.each(Object.keys(FROZEN).filter((name) => name !== 'kernel' || process.platform !== 'win32'))(
  'two copies of a machine get different ids if only the %s differs',
  (source) => expect(idsWith(Object.keys(FROZEN).filter((name) => name !== source))).toBe(6),
);

test('the copies of that test share their ids if nothing differs', () => {
  expect(idsWith(Object.keys(FROZEN))).toBe(3);
});

test('only the first fork asks for random bytes, and copies made after it differ by the time', () => {
  const idsAt = (time) =>
    nodeJson([
      '-e',
      `${Object.values(FROZEN).join('')}
      const clock = new (require('bloom-clock').BloomClock)();
      const first = clock.fork().nodeId;
      let calls = 0;
      fs.openSync = fs.readSync = crypto.getRandomValues = () => calls++;
      process.hrtime = () => [1, ${time}];
      const ids = [1, 2, 3].map(() => clock.fork().nodeId);
      console.log(JSON.stringify({ first, ids, calls }));`,
    ]);
  const [a, b] = [idsAt(5), idsAt(6)];
  expect([a.first, a.calls]).toEqual([b.first, 0]);
  expect(new Set([...a.ids, ...b.ids]).size).toBe(6);
});
