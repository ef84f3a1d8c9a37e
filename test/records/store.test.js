// A replicated store under every kind of trouble, held to exact causal histories.
import { RecordClock, Versioned } from 'bloom-clock/records';
import fc from 'fast-check';
import { expect, test } from 'vitest';

import { randomFrom } from '../helpers/arbitraries.js';
import { checkInvariants } from '../helpers/record-invariants.js';
import { readContext } from '../helpers/reference-context.js';

const WALLS = [() => 0, () => 1.79e12, () => -5e15, () => 1e300, () => 0.25];

/** Values are the writes' numbers. Beside each record goes `known`, the exact set that it has met. */
function run({ seed, recents, replicas: count, writers: writerCount, remember }) {
  const random = randomFrom(seed);
  const pick = (list) => list[random(list.length)];
  const newWriter = () =>
    new RecordClock({ recent: pick(recents), remember, now: () => pick(WALLS)() });
  const writers = Array.from({ length: writerCount }, newWriter);
  const empty = { record: Versioned.from(), known: 0n };
  const replicas = Array(count).fill(empty);
  const [reads, messages, backups, pasts] = [[empty], [], [], []];
  const has = (set, write) => ((set >> BigInt(write)) & 1n) === 1n;
  const live = (known) => {
    const replaced = pasts.reduce((all, past, write) => (has(known, write) ? all | past : all), 0n);
    return [...pasts.keys()].filter((write) => has(known & ~replaced, write));
  };
  const stored = (record) => (random(2) ? record : JSON.parse(JSON.stringify(record)));
  const dots = [];
  const check = ({ record, known }) => {
    const alive = live(known);
    checkInvariants(record, (lineage, time) =>
      dots.every(
        (dot, i) => dot[0] !== lineage || dot[1] > time || (has(known, i) && !alive.includes(i)),
      ),
    );
  };
  let needless = 0;

  function deliver(to, message) {
    const { record: before, known: had } = replicas[to];
    const record = Versioned.from(stored(before)).merge(stored(message.record));
    const known = had | message.known;
    replicas[to] = { record, known };
    check(replicas[to]);
    const wanted = live(known);
    expect(wanted.filter((write) => !record.values.includes(write))).toEqual([]);
    expect(message.record.merge(before).toJSON()).toEqual(record.toJSON());
    expect(record.merge(record.toJSON())).toBe(record);
    needless += record.values.length - wanted.length;
    const asked = pick(reads);
    if (record.includes(asked.record.context)) expect(asked.known & ~known).toBe(0n);
    return record;
  }

  for (let step = 0; step < 150; step++) {
    const at = random(count);
    const action = random(20);
    if (action < 8) {
      const read = [empty, pick(reads), reads.at(-1), replicas[at], replicas[at]][random(5)];
      const value = pasts.push(read.known) - 1;
      const id = random(3) === 0 ? `${value}` : undefined;
      const record = pick(writers).write(value, read.record.context, { id });
      dots.push(readContext(record.context).siblings[0].dot);
      const write = { record, known: read.known | (1n << BigInt(value)) };
      check(write);
      if (id)
        messages.push({
          ...write,
          record: pick(writers).write(value, read.record.context, { id }),
        });
      // One in eight is never stored.
      if (random(8) === 0) continue;
      const others = replicas.map((replica) => replica.record);
      const next = deliver(at, write);
      if (next.values.includes(value))
        expect(next.values.filter((each) => read.record.values.includes(each))).toEqual([]);
      // A replica that has only what the client read learns from the result that all of it is gone.
      if (next !== others[at] && next.values.includes(value))
        expect(
          read.record.merge(next).values.filter((each) => read.record.values.includes(each)),
        ).toEqual([]);
      messages.push(write);
      if (random(2)) reads.push(write);
    } else if (action < 11) reads.push(replicas[at]);
    else if (action < 13) messages.push(replicas[at]);
    else if (action < 17 && messages.length > 0) deliver(at, pick(messages));
    else if (action === 17) writers[random(writerCount)] = newWriter();
    else if (action === 18) backups.push(replicas[at]);
    else if (backups.length > 0) replicas[at] = pick(backups);
  }

  const agree = () => replicas.every(({ record }) => record.context === replicas[0].record.context);
  for (let round = 0; round < 6 && !agree(); round++)
    for (let i = 0; i < count; i++) deliver((i + 1) % count, replicas[i]);
  for (const { record } of replicas) expect(record.toJSON()).toEqual(replicas[0].record.toJSON());

  const resolved = replicas[0].record.merge(newWriter().write('last', replicas[0].record.context));
  for (const { record } of replicas) expect(record.merge(resolved).values).toEqual(['last']);
  return needless;
}

const stores = (...recents) =>
  fc.record({
    seed: fc.nat(),
    recents: fc.constantFrom(...recents),
    replicas: fc.integer({ min: 1, max: 5 }),
    writers: fc.constantFrom(1, 2, 9),
    remember: fc.constantFrom(undefined, undefined, 0, 2),
  });

test('whatever the tables forget, no write is lost and replicas converge', () => {
  let needless = 0;
  const check = (store) => void (needless += run(store));
  fc.assert(fc.property(stores([1], [2], [5], [1, 3, 64]), check), { numRuns: 200 });
  expect(needless).toBeGreaterThan(0);
});

test('while the table holds every lineage, the siblings are exactly the conflicts', () => {
  fc.assert(
    fc.property(stores([128], [100, 1024]), (store) => run(store) === 0),
    { numRuns: 60 },
  );
});
