// The one suite that every store must pass.
import { setTimeout } from 'node:timers/promises';

import { expect, test } from 'vitest';

import { randomFrom } from './arbitraries.js';
import { flowOn } from './gates.js';

const START = 1_790_000_000_000;
const markAt = (step, channel = 'orders') => ({
  channel,
  id: Math.imul(step, 0x9e3779b1) >>> 0,
  time: START + step / 1024,
});
const range = (length, item = (i) => i) => Array.from({ length }, (_, i) => item(i));

const AWKWARD_NAMES = [
  ...['a', 'A', 'a ', 'a:b', 'a%003ab', '{a}', '*', 'dropped', '__proto__', 'é', 'e\u0301'],
  ...["'); DROP TABLE marks; --", '"\\', 'a\r\nFLUSHALL\r\n', 'a\0', '\ud800', '\ud801', '\ufffd'],
  ...['NULL', '{x,y}', 'n'.repeat(1000)],
];

/**
 * @param library The package's exports.
 * @param open Gives one replica's store for `{ group, remember }`. Replicas of a group share their marks.
 */
export function storeContract({ BloomClock, CausalityGate }, open) {
  let groups = 0;
  const newGroup = (remember) => ({ group: `group ${process.pid} ${++groups}`, remember });

  test('a mark is found only with its own channel, id and time', async () => {
    const store = await open(newGroup());
    const marks = [
      markAt(1),
      { channel: 'orders', id: 0, time: 2 / 1024 },
      { channel: 'orders', id: 2 ** 32 - 1, time: 2 ** 43 - 1 / 1024 },
      { ...markAt(1), time: markAt(1).time + 2 ** 22 },
    ];
    const others = [
      markAt(1, 'charges'),
      { ...markAt(1), id: 7 },
      { ...markAt(1), time: markAt(2).time },
      { ...marks[2], time: 2 ** 43 - 2 / 1024 },
    ];
    expect(await store.find(marks)).toEqual(range(4, () => 'absent'));
    await store.add([...marks, ...marks]);
    await store.add(marks);
    const mixed = marks.flatMap((mark, i) => [others[i], mark, mark]);
    expect(await store.find(mixed)).toEqual(marks.flatMap(() => ['absent', 'handled', 'handled']));
    expect([await store.add([]), await store.find([])]).toEqual([undefined, []]);
  });

  test('channels and groups stay text, whatever they hold', async () => {
    const { group } = newGroup();
    const store = await open({ group });
    const marks = AWKWARD_NAMES.map((name) => markAt(1, name));
    for (const [i, mark] of marks.entries()) {
      await store.add([mark]);
      expect(await store.find(marks)).toEqual(marks.map((_, j) => (j <= i ? 'handled' : 'absent')));
      const other = await open({ group: group + AWKWARD_NAMES[i] });
      expect(await other.find([markAt(1)])).toEqual(['absent']);
      await other.add([markAt(1)]);
    }
    await (await open({ group: `${group}:x` })).add([markAt(1, 'y')]);
    expect(await store.find([markAt(1, 'x:y')])).toEqual(['absent']);
  });

  test('one call may have many marks', async () => {
    const store = await open(newGroup());
    const marks = range(12_000, (i) => markAt(i, i % 4 ? 'orders' : 'charges'));
    await store.add(marks.filter((_, i) => i % 7 > 0));
    expect(await store.find(marks)).toEqual(marks.map((_, i) => (i % 7 ? 'handled' : 'absent')));
  });

  test.each([1, 7, 100])(
    'replicas that race keep the latest %i, and hide no drop',
    async (keep) => {
      const [group, random] = [newGroup(keep), randomFrom(keep)];
      const replicas = await Promise.all(range(3, () => open(group)));
      // The odd steps are never added. Some marks come very late, and some come twice.
      const order = range(1500, (i) => [2 * i, 2 * i + random(random(20) ? 40 : 2000)])
        .sort((a, b) => a[1] - b[1])
        .map(([step]) => markAt(step));
      const added = [];
      await replicas[0].add([markAt(0, 'quiet')]);
      const write = async (store) => {
        while (order.length > 0) {
          const marks = [...order.splice(0, 1 + random(9)), ...added.slice(-random(3)).slice(0, 1)];
          await store.add(marks);
          added.push(...marks);
          const asked = [...marks, added[random(added.length)]];
          expect(await replicas[random(3)].find(asked)).not.toContain('absent');
        }
      };
      await Promise.all([...replicas, ...replicas].map(write));

      const verdicts = await replicas[1].find(range(3000, markAt));
      const [even, odd] = [0, 1].map((rest) => verdicts.filter((_, step) => step % 2 === rest));
      expect(even.slice(-keep)).toEqual(range(keep, () => 'handled'));
      expect([even.includes('absent'), odd.includes('handled')]).toEqual([false, false]);
      expect(even.filter((each) => each === 'handled').length).toBeLessThan(2 * keep + 50);
      // It has forgotten exactly as far as the latest mark that it dropped.
      const latestDropped = even.lastIndexOf('forgotten');
      expect(odd).toEqual(odd.map((_, i) => (i < latestDropped ? 'forgotten' : 'absent')));
      const quiet = [markAt(0, 'quiet'), markAt(1, 'quiet')];
      expect(await replicas[2].find(quiet)).toEqual(['handled', 'absent']);
    },
  );

  test('a text reaches each listener of its group, until that one stops', async () => {
    const group = newGroup();
    const stores = await Promise.all([group, group, group, newGroup()].map((each) => open(each)));
    const heard = range(5, () => []);
    const stops = [];
    for (const [i, store] of [...stores, stores[0]].entries())
      stops.push(await store.listen((text) => heard[i].push(text)));
    const texts = ['\'\\; -- "', '~'.repeat(4000)];
    for (const text of texts) await stores[0].broadcast(text);
    // In a cluster, one text may overtake another.
    await expect
      .poll(() => heard.map((each) => each.toSorted()))
      .toEqual([texts, texts, texts, [], texts]);
    await stops.shift()();
    await stores[1].broadcast('last');
    await expect.poll(() => heard.map(({ length }) => length)).toEqual([2, 3, 3, 0, 3]);
    for (const stop of stops) await stop();
  });

  test('a skip reaches another replica, and a gate that starts later', async () => {
    const [group, channels] = [newGroup(), ['orders', 'charges']];
    const clock = new BloomClock({ recent: 64 });
    const newGate = async () =>
      new CausalityGate(clock, { channels, store: await open(group), wait: 300_000 });
    const [order, charge] = flowOn(clock, ...channels);
    const gates = [await newGate(), await newGate()];
    const held = gates[0].handle(charge, ({ status }) => status);
    await gates[1].skip(order);
    const statuses = [
      await held,
      await (gates[2] = await newGate()).handle(charge, (a) => a.status),
    ];
    expect(statuses).toEqual(['early', 'early']);
    await Promise.all(gates.map((gate) => gate.close()));
  });

  test('three gates handle 200 flows in order, though every effect arrives first', async () => {
    const [group, channels] = [newGroup(), ['orders', 'charges', 'receipts']];
    const clock = new BloomClock({ recent: 64 });
    const stores = await Promise.all(range(3, () => open(group)));
    const gates = stores.map(
      (store) => new CausalityGate(clock, { channels, store, wait: 30_000 }),
    );
    const flows = range(200, () => ({ messages: flowOn(clock, ...channels), seen: [] }));
    const handling = [];
    for (const step of [2, 1, 0]) {
      for (const [i, { messages, seen }] of flows.entries())
        handling.push(
          gates[(i + step) % 3].handle(messages[step], (a) => seen.push(step, a.status)),
        );
      await setTimeout(20);
    }
    await Promise.all(handling);
    await Promise.all(gates.map((gate) => gate.close()));
    expect(new Set(flows.map(({ seen }) => seen.join()))).toEqual(
      new Set(['0,ready,1,ready,2,ready']),
    );
  });
}
