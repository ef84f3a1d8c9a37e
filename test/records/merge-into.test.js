import { getEventListeners } from 'node:events';
import { setImmediate as turn } from 'node:timers/promises';

import { mergeInto, RecordClock } from 'bloom-clock/records';
import { afterEach, expect, test, vi } from 'vitest';

const records = new RecordClock();
afterEach(() => vi.useRealTimers());

function memoryRow() {
  const store = {
    row: undefined,
    saves: 0,
    load: () => turn(store.row),
    async save(next, loaded) {
      await turn();
      store.saves++;
      if (loaded?.revision !== store.row?.revision) return false;
      store.row = { ...next, revision: (loaded?.revision ?? 0) + 1 };
      return true;
    },
  };
  return store;
}

test('racing writers all get in, and nothing is saved when nothing is new', async () => {
  const store = memoryRow();
  const writes = Array.from({ length: 100 }, (_, i) => records.write(i));
  const stored = await Promise.all(writes.map((write) => mergeInto(store, write.toJSON())));
  expect(stored.every((record, i) => record.values.includes(i))).toBe(true);
  expect([store.row.values.length, store.saves > 100]).toEqual([100, true]);
  store.saves = 0;
  for (const old of [writes[0], stored[7], null])
    expect((await mergeInto(store, old)).context).toBe(store.row.context);
  expect(store.saves).toBe(0);
});

test('it backs off with jitter, and ends with CONTENDED', async () => {
  vi.useFakeTimers();
  const times = [];
  const store = { load: () => null, save: () => (times.push(Date.now()), false) };
  const ended = mergeInto(store, records.write(1)).catch((error) => error);
  await vi.runAllTimersAsync();
  expect(await ended).toMatchObject({ name: 'BloomClockError', code: 'CONTENDED' });
  const pauses = times.slice(1).map((time, i) => time - times[i]);
  expect(pauses).toHaveLength(29);
  expect(pauses.every((pause, i) => pause <= Math.min(2 ** (i + 1), 500))).toBe(true);
  expect(new Set(pauses.slice(9)).size).toBeGreaterThan(10);
  times.length = 0;
  await expect(mergeInto(store, records.write(1), { attempts: 1 })).rejects.toThrow(/1 attempt/);
  expect(times).toHaveLength(1);
});

test.each(['before', 'load', 'save', 'pause'])('an abort in %s stops it at once', async (when) => {
  vi.useFakeTimers();
  const controller = new AbortController();
  const { signal } = controller;
  const steps = [];
  const step = (name) => (steps.push(name), when === name && controller.abort('stop'));
  step('before');
  const store = { load: () => void step('load'), save: () => (step('save'), false) };
  const ended = mergeInto(store, records.write(1), { signal }).catch((error) => error);
  if (when === 'pause') process.nextTick(() => queueMicrotask(() => step('pause')));
  expect(await ended).toBe('stop');
  expect([steps.at(-1), vi.getTimerCount(), getEventListeners(signal, 'abort')]).toEqual([
    when,
    0,
    [],
  ]);
});

test('a mistake is an error, and never passes for a stored write', async () => {
  const write = records.write(1);
  const load = () => null;
  for (const [args, message] of [
    [[{ load, save() {} }, write], /true or false, but got undefined/],
    [[{ load, save: () => ({ rowCount: 0 }) }, write], /true or false/],
    [[{ load: () => [write], save: () => true }, write], /values must be an array/],
    [[memoryRow(), undefined], /incoming must be/],
    [[memoryRow(), 'text'], /values, context/],
    [[{ load }, write], /load and save/],
    [[memoryRow(), write, { signal: new AbortController() }], /AbortSignal/],
    [[memoryRow(), write, { attempts: 0 }], /attempts must be/],
    [[memoryRow(), write, { tries: 3 }], /Unknown option/],
    [[{ load, save: () => Promise.reject(new Error('disk full')) }, write], /disk full/],
  ])
    await expect(mergeInto(...args)).rejects.toThrow(message);
});
