// Records inside other people's libraries and tools.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';

import { JetStreamApiError } from '@nats-io/jetstream';
import { proxy, snapshot, subscribe } from 'valtio/vanilla';
import { expect, onTestFinished, test } from 'vitest';
import { computed, reactive, readonly, ref } from 'vue';

import { mergeInto, RecordClock, Versioned } from '../../dist/records.js';
import { replicate, row } from '../../examples/store/bucket.mjs';
import {
  bucketOn,
  connectTo,
  startBroker,
  stopBroker,
} from '../../examples/store/trial/broker.mjs';
import { root } from '../../scripts/lib/run.mjs';
import { folderWith, samplesIn } from './samples.js';

test.each([
  ['Vue’s reactive', reactive],
  ['Vue’s ref', (state) => ref(state).value],
  ['Valtio', proxy],
])('a record, a draft and their clock work in %s', async (_, wrap) => {
  let time = 0;
  const state = wrap({ records: new RecordClock({ now: () => ++time }), local: Versioned.from() });
  state.local = state.local.merge(state.records.write({ text: 'first' }));
  state.draft = state.records.edit(state.local);
  state.local = state.local.merge(state.records.write({ text: 'theirs' }));
  for (const text of ['a', 'ab']) state.local = state.local.merge(state.draft.save({ text }));
  expect(structuredClone(state.local.toJSON()).values).toEqual([
    { text: 'theirs' },
    { text: 'ab' },
  ]);
  expect([state.local.times, state.local.pick(-1).values]).toEqual([[2, 4], state.draft.values]);
  expect(state.local.merge(state.local.pick(0))).toBe(state.local);
  const store = { load: () => state.row, save: (next) => Boolean((state.row = next)) };
  await mergeInto(store, state.local);
  expect((await mergeInto(store, state.draft.save(null))).values).toEqual([
    { text: 'theirs' },
    null,
  ]);
});

test('a view of a draft follows its saves', () => {
  const draft = reactive(new RecordClock().edit());
  const shown = computed(() => readonly(draft).values.join());
  expect([shown.value, draft.save('a') && shown.value]).toEqual(['', 'a']);

  const state = proxy({ draft: new RecordClock().edit(), local: Versioned.from() });
  let changes = 0;
  subscribe(state, () => changes++, true);
  state.local = state.draft.save('b');
  const { draft: frozen, local } = snapshot(state);
  expect([changes, frozen.values, local.merge(state.local).values]).toEqual([2, ['b'], ['b']]);
});

test('the guide’s recipes type-check, and a value of the wrong type does not', () => {
  const recipes = samplesIn('guides/records.md').filter(({ language }) => language === 'ts');
  const use = `import { mergeInto, RecordClock, type Versioned } from 'bloom-clock/records';
    import { type Cart, get, row } from './carts.js';
    declare const db: import('pg').Pool;
    const records = new RecordClock();
    const draft = records.edit(await get(db, 'key'));
    const stored: Versioned<Cart> = await mergeInto(row(db, 'key'), draft.save(null), { signal: AbortSignal.timeout(1) });
    await mergeInto(row(db, 'key'), records.write(null, stored.context));
    await mergeInto(row(db, 'key'), records.write(['tea'], stored.context));
    stored.merge(records.write(null));
    await mergeInto({ load: () => ({ ...stored.toJSON(), revision: 1 }), save: (_, loaded) => loaded?.revision === 1 }, stored);
    // @ts-expect-error
    draft.save(7);`;
  const paths = {
    'bloom-clock': [`${root}/dist/index.d.ts`],
    'bloom-clock/records': [`${root}/dist/records.d.ts`],
  };
  const compilerOptions = {
    strict: true,
    noEmit: true,
    module: 'nodenext',
    target: 'es2023',
    skipLibCheck: true,
    types: [],
    paths,
  };
  const files = [...recipes.map(({ name, code }) => [`${name}.ts`, code]), ['use.ts', use]];
  const folder = folderWith([...files, ['tsconfig.json', JSON.stringify({ compilerOptions })]]);
  const { stdout, status } = spawnSync(join(root, 'node_modules/.bin/tsc'), ['-p', folder], {
    encoding: 'utf8',
  });
  expect([recipes.length, stdout, status]).toEqual([5, '', 0]);
});

test('in NATS, a record over max_payload is reported and the others are copied', async () => {
  const sites = await Promise.all([1, 2].map(() => startBroker(folderWith([]), -1)));
  const connections = await Promise.all(sites.map(({ port }) => connectTo(port)));
  onTestFinished(async () => {
    await Promise.all(connections.map((connection) => connection.close()));
    await Promise.all(sites.map(({ server }) => stopBroker(server)));
  });
  const [from, to] = await Promise.all(connections.map(bucketOn));
  const records = new RecordClock();
  for (const bucket of [from, to])
    await mergeInto(row(bucket, 'big'), records.write('x'.repeat(600_000)));
  await from.put('damaged', '{');
  await mergeInto(row(from, 'small'), records.write('small'));
  const [stop, skipped] = [new AbortController(), []];
  const copying = replicate(from, to, stop.signal, (key) => skipped.push(key));
  await expect.poll(async () => (await row(to, 'small').load()).values).toEqual(['small']);
  stop.abort();
  await copying;
  expect(skipped).toEqual(['big', 'damaged']);
});

// Debian's nats-server is older than the second code, so the client's own error stands in for it.
test.each([10071, 10164])('NATS error %i is a lost race', async (code) => {
  let puts = 0;
  const lost = new JetStreamApiError({
    err_code: code,
    code: 400,
    description: 'wrong last sequence',
  });
  const bucket = {
    get: async () => null,
    put: async () => (puts++ === 0 ? Promise.reject(lost) : 1),
  };
  expect([(await mergeInto(row(bucket, 'key'), new RecordClock().write(1))).values, puts]).toEqual([
    [1],
    2,
  ]);
});
