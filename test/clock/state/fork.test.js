import { BloomClock, BloomClockError, Stamp } from 'bloom-clock';
import fc from 'fast-check';
import { expect, test } from 'vitest';

import { randomFrom, shapes } from '../../helpers/arbitraries.js';
import { clusters, runCluster } from '../../helpers/clusters.js';
import { ReferenceTableClock, textOf } from '../../helpers/reference-table.js';
import { expectError } from '../../helpers/support.js';

const secret = 'sixteen or more bytes';

test('a fork is a new clock that has merged its parent, and the parent is as it was', () => {
  fc.assert(
    fc.property(clusters, (cluster) => {
      if (cluster.wall === 'one far in the future') return;
      runCluster({ ...cluster, nodes: Math.min(cluster.nodes, 9), history: 3 }, (member) => {
        const { clock, now } = member;
        const saved = clock.save();
        const fork = clock.fork();
        const { size, hashes, recent, nodeId } = fork;
        const plain = new BloomClock({ size, hashes, recent, nodeId, now, maxDrift: Infinity });
        plain.merge(clock.now());
        expect(fork.save()).toEqual(plain.save());
        expect(fork.send({})).toEqual(plain.send());
        expect(clock.save()).toEqual(saved);
      });
    }),
    { numRuns: 6 },
  );
});

test('a fork inherits from a restored clock, a batch and a clock with no table', () => {
  const [batched, merged, plain] = [{ recent: 4 }, { recent: 4 }, { recent: 0 }].map(
    (o) => new BloomClock(o),
  );
  merged.mergeMany(batched.tickMany(3));
  plain.tick();
  for (const clock of [batched, merged, plain, BloomClock.restore(batched.save())]) {
    expect(clock.fork().now().sum).toBeGreaterThan(0);
    expect(clock.fork().now().compare(clock.now())).toBe('equal');
  }
});

test('forks that send in any order never see each other', () => {
  const options = { recent: 8, now: () => 7 };
  const parent = new BloomClock(options);
  const pairs = [parent, ...Array.from({ length: 40 }, () => parent.fork())].map((clock) => [
    clock,
    new BloomClock({ ...options, nodeId: clock.nodeId }),
  ]);
  const random = randomFrom(1);
  for (let step = 0; step < 2000; step++) {
    const [[clock, plain], [other, otherPlain]] = [0, 1].map(() => pairs[random(pairs.length)]);
    if (step % 3 === 0) {
      expect(() => clock.send(Object.freeze({}))).toThrow(TypeError);
    } else if (step % 3 === 1 || clock === other) {
      expect(clock.send({})).toEqual(plain.send());
    } else {
      // One fork sends while another's header is being written.
      const sent = {};
      const set = (_, value) => Object.assign(sent, { outer: value, inner: other.send({}) });
      clock.send({ get() {}, set });
      expect(sent).toEqual({ outer: String(plain.tick()), inner: otherPlain.send() });
    }
  }
  for (const [clock, plain] of pairs) expect(clock.save()).toEqual(plain.save());
});

test('ids are new, even under a given nodeId, and are 32 hexadecimal digits', () => {
  const ids = [0, 1].flatMap(() => {
    const clock = new BloomClock({ nodeId: 'shop' });
    return Array.from({ length: 35_000 }, () => clock.fork().nodeId);
  });
  expect(new Set(ids).size).toBe(ids.length);
  expect(ids.filter((id) => !/^[0-9a-f]{32}$/.test(id))).toEqual([]);
  // The third quarter is a count, so every value of four digits is held to `parseInt`.
  const counts = ids.map((id) => parseInt(id.slice(16, 24), 16));
  expect(counts.filter((count, i) => count !== counts[0] + i)).toEqual([]);
  expect(new BloomClock().fork({ nodeId: 'request 7' }).nodeId).toBe('request 7');
});

test('it keeps the keys, the limits and strict, in a fork of a fork too', () => {
  const options = { recent: 4, secret, maxDrift: 10, maxAdvance: 5, strict: true, now: () => 50 };
  const fork = new BloomClock(options).fork().fork();
  const peer = (more) => new BloomClock({ recent: 4, secret, now: () => 50, ...more });
  expect(peer().receive(fork.send())).toBe('after');
  expectError(
    () => fork.receive(new BloomClock({ recent: 4 }).send()),
    BloomClockError,
    'UNAUTHENTICATED',
  );
  expectError(
    () => fork.receive(peer({ now: () => 61 }).send()),
    BloomClockError,
    'TOO_FAR_AHEAD',
    /maxDrift/,
  );
  expectError(
    () => fork.merge(peer().tickMany(9).at(-1)),
    BloomClockError,
    'TOO_FAR_AHEAD',
    /maxAdvance/,
  );
  expect(() => fork.send({ body: 'text' })).toThrow(TypeError);
});

test('its parent’s own counts are not held to maxAdvance', () => {
  const clock = new BloomClock({ maxAdvance: 1 });
  clock.tickMany(50);
  expect(Stamp.from(clock.fork().now()).sum).toBe(150);
});

test('bad options are named', () => {
  const clock = new BloomClock();
  expectError(() => clock.fork({ nodeId: 7 }), TypeError, 'INVALID_TYPE', /nodeId/);
  expect(() => clock.fork({ history: 9 })).toThrow(/history/);
  expect(() => clock.fork('name')).toThrow(TypeError);
  expect(() => new Proxy(clock, {}).fork()).toThrow(/BloomClock/);
});

test('a drawn id gives the fingerprint and cells of its text, in every epoch and shape', () => {
  fc.assert(
    fc.property(shapes, (shape) => {
      const options = { ...shape, recent: 2, rotateEvery: 2, now: () => 7 };
      const parent = new BloomClock(options);
      for (const clock of [parent.fork(), parent.fork(), parent]) {
        const stamps = [1, 2, 3].map(() => String(clock.tick()));
        const reference = new ReferenceTableClock({ ...options, nodeId: clock.nodeId });
        expect(stamps).toEqual(stamps.map(() => textOf(reference.tick())));
      }
    }),
    { numRuns: 20 },
  );
});
