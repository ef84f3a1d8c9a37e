// Drafts, picks and ids: the ways in which an application makes its writes.
import { murmur3 } from 'bloom-clock';
import { RecordClock, Versioned } from 'bloom-clock/records';
import { expect, test } from 'vitest';

import { readContext } from '../helpers/reference-context.js';
import { expectError } from '../helpers/support.js';

let wall = 0;
const newClock = (options) => new RecordClock({ now: () => ++wall, ...options });
const records = newClock();
const conflict = (...values) =>
  values.reduce((all, value) => all.merge(newClock().write(value)), Versioned.from());

test('an open draft replaces what it showed, whatever is merged meanwhile', () => {
  let local = conflict('a', 'b');
  const draft = records.edit(local.toJSON());
  expect(draft.values).toEqual(['a', 'b']);
  local = local.merge(newClock().write('theirs', local.pick(0).context));
  for (let i = 0; i < 200; i++) {
    const write = draft.save(`mine ${i}`);
    // Some saves are never stored.
    if (i % 3 === 1) local = local.merge(write);
  }
  expect([draft.values, local.values]).toEqual([['mine 199'], ['theirs', 'mine 199']]);
  expect(readContext(local.context).table).toHaveLength(2);
});

test('two drafts of one record, from one clock, do not replace each other', () => {
  const first = records.write('first');
  const [a, b] = [records.edit(first), records.edit(first)];
  const saves = [a.save('a1'), b.save('b1'), a.save('a2'), b.save('b2')];
  expect(saves.reduce((all, save) => all.merge(save), first).values).toEqual(['a2', 'b2']);
  expect([records.edit().values, records.edit(null).save(null).values]).toEqual([[], [null]]);
});

test('a save that is refused changes nothing', () => {
  const first = records.write('first');
  const draft = records.edit(first);
  const { save } = draft;
  for (const [use, message] of [
    [() => draft.save(), /tombstone/],
    [() => draft.save(Promise.resolve(1)), /await/],
    [() => save(1), /as a method/],
    [() => records.edit(first.context), /values, context/],
  ])
    expectError(use, TypeError, 'INVALID_TYPE', message);
  expect([draft.values, first.merge(draft.save('next')).values]).toEqual([['first'], ['next']]);
});

test('pick indexes as at does, and a write from it leaves the other siblings', () => {
  const record = conflict('a', 'b', 'c');
  for (const index of [0, 2, -1, -3, 1.9, -0.5, NaN]) {
    const picked = record.pick(index);
    expect([picked.values, picked.times]).toEqual([
      [record.values.at(index)],
      [record.times.at(index)],
    ]);
    expect(record.merge(picked)).toBe(record);
    const next = record.merge(records.edit(picked).save('new').toJSON());
    expect(next.values).toEqual([
      ...record.values.filter((each) => each !== picked.values[0]),
      'new',
    ]);
  }
  for (const index of [3, -4, Infinity])
    expectError(() => record.pick(index), RangeError, 'OUT_OF_RANGE', /has 3/);
  expectError(() => Versioned.from().pick(0), RangeError, 'OUT_OF_RANGE');
  expectError(() => record.pick('0'), TypeError, 'INVALID_TYPE');
});

test('a write from a pick does not remove what only the other sibling replaced', () => {
  const old = newClock().write('old');
  const both = conflict('a').merge(newClock().write('b', old.context));
  expect(old.merge(records.write('a2', both.pick(0).context)).values).toEqual(['old', 'a2']);
});

test('a retry with the same id is the same write, on any writer, and cannot undo a delete', () => {
  const base = conflict('a', 'b');
  const send = () => newClock().write('edit', base.context, { id: 'key 1' }).toJSON();
  const [first, retry] = [send(), send()];
  const stored = base.merge(first);
  expect(stored.merge(retry)).toBe(stored);
  expect(base.merge(retry).merge(first).toJSON()).toEqual(first);
  // The client never saw the first answer, and goes on from the second.
  expect(stored.merge(records.write('more', retry.context, { id: 'key 2' })).values).toEqual([
    'more',
  ]);
  const deleted = stored.merge(records.write(null, stored.context));
  expect(deleted.merge(send())).toBe(deleted);
});

test('another id, or the same id from another context, is another write', () => {
  const [a, b] = [conflict('a'), conflict('b')];
  const writes = [
    [a, 'x'],
    [a, 'y'],
    [b, 'x'],
    [a, '\ud800'],
    [a, '\ud801'],
    [a, null],
    [a, null],
  ];
  const all = writes.map(([{ context }, id], i) => records.write(i, context, { id }));
  expect(all.reduce((x, y) => x.merge(y)).values).toEqual([...writes.keys()]);
  for (const id of ['', 7, ['x']])
    expectError(() => records.write(1, '', { id }), TypeError, 'INVALID_TYPE', /^id must/);
  expectError(() => records.write(1, '', { key: 'x' }), TypeError, 'UNKNOWN_OPTION');
});

test('the lineage of an id is the hash that docs/formats.md gives', () => {
  const first = newClock({ now: () => 1e6 }).write('a');
  const base = conflict('b', 'c').merge(records.write('d', first.context)).merge(conflict('e'));
  const dots = readContext(base.context).siblings.map(({ dot }) => dot);
  dots.sort((x, y) => y[1] - x[1] || x[0] - y[0]);
  const id = 'clé 😀';
  const bytes = Buffer.concat([
    Buffer.from(Uint32Array.of(dots.length).buffer),
    Buffer.from(BigUint64Array.from(dots.flat(), BigInt).buffer),
    Buffer.from(Uint32Array.from(id.split(''), (unit) => unit.charCodeAt(0)).buffer),
  ]);
  const [{ dot }] = readContext(records.write(0, base.context, { id }).context).siblings;
  expect(dot).toEqual([(murmur3(bytes, 1) % 2 ** 16) * 2 ** 32 + murmur3(bytes, 0), 3]);
});

test('a writer never continues the lineage of an id, which other writers share', () => {
  const [a, b] = [newClock(), newClock()];
  const [first, retry] = [a, b].map((clock) => clock.write('first', '', { id: 'x' }));
  expect(a.write('a', first.context).merge(b.write('b', retry.context)).values).toEqual(['a', 'b']);
});

test('records, drafts and clocks work behind a Proxy, and a record cannot be changed', () => {
  const [record, clock] = [conflict('a', 'b'), newClock()].map((each) => new Proxy(each, {}));
  const draft = new Proxy(clock.edit(record.pick(0)), {});
  expect(record.merge(draft.save('c')).values).toEqual(['b', 'c']);
  expect([record.merge(record) === record, record.includes(record.context)]).toEqual([true, true]);
  for (const field of ['values', 'context', 'other'])
    expect(() => (conflict('a')[field] = '')).toThrow(TypeError);
});
