import { assess, BloomClock, Stamp } from 'bloom-clock';
import fc from 'fast-check';
import { expect, test } from 'vitest';

import { agedCounters, executions, play } from '../../helpers/arbitraries.js';
import { covers, idFor, orderOf } from '../../helpers/reference.js';

/** A clock that also writes down its whole life, and can be swapped for its restored self. */
class Recorded {
  entries = [];

  constructor(options) {
    this.clock = new BloomClock({ recent: 0, ...options });
    this.history = options.history;
  }

  now() {
    return this.clock.now();
  }

  tick(event) {
    const stamp = this.clock.tick(event);
    this.entries.push({ state: stamp.counters() });
    return stamp;
  }

  merge(stamp) {
    this.clock.merge(stamp);
    this.entries.push({ state: this.now().counters(), message: stamp.counters() });
  }

  /** The rules of docs/accuracy.md for a covered event, by looking at every entry. */
  expected(counters) {
    const kept = this.entries.slice(-this.history);
    const index = kept.findIndex(({ state }) => covers(state, counters));
    const closest = kept[index].state;
    if (kept.some(({ state, message }) => orderOf(message ?? state, counters) === 'equal')) {
      return { verdict: 'confirmed', closest };
    }
    const arrived = kept.some(({ message }) => message && covers(message, counters));
    const reachesBack = index > 0 || kept.length === this.entries.length;
    return { verdict: !arrived && reachesBack ? 'refuted' : 'open', closest };
  }
}

test('verify never refutes a true predecessor, and says all that its history allows', () => {
  const verdicts = new Set();
  fc.assert(
    fc.property(
      executions,
      fc.constantFrom(2, 5, 8, 50),
      fc.constantFrom(1, 2, 3, 7, 100),
      fc.boolean(),
      fc.boolean(),
      (steps, size, history, aged, restarts) => {
        const nodes = [...'abcde'].map(
          (nodeId) => new Recorded({ size, hashes: 2, history, nodeId, rotateEvery: 2 }),
        );
        if (aged)
          for (const node of nodes)
            node.merge(Stamp.fromCounters(agedCounters(size), { hashes: 2 }));
        play(steps, nodes, (node, past, events) => {
          if (restarts)
            node.clock = BloomClock.restore(node.clock.save(), { nodeId: node.clock.nodeId });
          const now = node.now().counters();
          const found = [];
          const expected = [];
          for (const { id, stamp } of events) {
            const { order, falsePositiveBound, closest } = node.clock.verify(stamp);
            if (past.has(id) && order !== 'before' && order !== 'equal')
              throw new Error(`event ${id} is ${order}`);
            if (!covers(now, stamp.counters())) continue;
            const rule = node.expected(stamp.counters());
            verdicts.add(rule.verdict);
            const ahead =
              rule.verdict === 'open'
                ? stamp.counters().filter((value, i) => value < rule.closest[i]).length
                : 0;
            found.push([order, falsePositiveBound, closest?.counters()]);
            expected.push(
              rule.verdict === 'refuted'
                ? ['concurrent', 0, undefined]
                : [
                    orderOf(stamp.counters(), now),
                    Math.min(1, (ahead + 2) / size) ** 2,
                    rule.closest,
                  ],
            );
          }
          expect(JSON.stringify(found)).toBe(JSON.stringify(expected));
        });
      },
    ),
    { numRuns: 200 },
  );
  expect(verdicts.size).toBe(3);
});

test('a message that changes no counter still withdraws a refutation', () => {
  const options = { size: 8, hashes: 2, history: 10 };
  const [ours, theirs] = [
    new BloomClock({ recent: 0, ...options }),
    new BloomClock({ recent: 0, ...options }),
  ];
  const foreign = theirs.tick(idFor([0, 2], options));
  for (const cells of [
    [0, 1],
    [2, 3],
  ])
    ours.tick(idFor(cells, options));
  expect(foreign.compare(ours.now())).toBe('before');
  expect(ours.verify(foreign)).toEqual({
    order: 'concurrent',
    certain: true,
    distance: 2,
    falsePositiveRate: 0,
    falsePositiveBound: 0,
    confident: true,
  });
  expect(ours.merge(theirs.tick(idFor([1, 3], options)))).toBe('equal');
  expect(ours.verify(foreign).order).toBe('before');
});

test('a merge of events is never refuted, since it may have arrived in parts', () => {
  const [a, b, clock] = [...'abc'].map(
    (nodeId) => new BloomClock({ recent: 0, nodeId, history: 10 }),
  );
  const parts = [a.tick(), b.tick()];
  clock.tick();
  clock.mergeMany(parts);
  expect(clock.verify(parts[0].merge(parts[1]))).toMatchObject({
    order: 'before',
    confident: false,
  });
  expect(clock.verify(clock.now())).toMatchObject({ order: 'equal', confident: true });
});

test('without history, or for a stamp it does not cover, verify is assess against now', () => {
  for (const history of [0, 5]) {
    const clock = new BloomClock({ recent: 0, history });
    expect(clock.verify(clock.now())).toEqual(assess(clock.now(), clock.now()));
    const old = clock.tick();
    const peer = new BloomClock({ recent: 0 });
    const apart = peer.tick();
    peer.merge(clock.tick());
    for (const stamp of [apart, peer.tick(), ...(history ? [] : [old])]) {
      expect(clock.verify(stamp)).toEqual(assess(stamp, clock.now()));
    }
  }
});

test('a history over many pages finds each stamp until it drops it', () => {
  const clock = new BloomClock({ recent: 0, size: 1024, history: 2500 });
  const stamps = Array.from({ length: 6000 }, (_, i) => clock.tick(`e${i}`));
  for (let i = 0; i < stamps.length; i += 50) {
    const { closest, confident } = clock.verify(stamps[i]);
    expect(String(closest)).toBe(String(stamps[Math.max(i, 3500)]));
    expect(confident).toBe(i >= 3450);
  }
});

test('a huge limit costs nothing until it is used', () => {
  const before = process.memoryUsage().arrayBuffers;
  const clock = new BloomClock({ recent: 0, history: 2 ** 32 - 1 });
  expect(clock.verify(clock.tick()).confident).toBe(true);
  expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(100_000);
});
