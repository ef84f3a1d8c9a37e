// Processes that start from one `node --build-snapshot`.
import { cpSync } from 'node:fs';
import { join } from 'node:path';

import { assess } from 'bloom-clock';
import { Versioned } from 'bloom-clock/records';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';

import { readContext } from '../helpers/reference-context.js';
import { backends, node, nodeJson, root, scratchFolder } from '../helpers/support.js';

const PROGRAM = `
  // Node runs these callbacks in order, so this one comes before any of the library's.
  let first;
  require('node:v8').startupSnapshot.addDeserializeCallback(() => {
    first = { stamp: clock.tick(), id: clock.nodeId, record: records.write('early', context) };
  });
  const { backend, BloomClock, VectorClock } = require('bloom-clock');
const { RecordClock } = require('bloom-clock/records');
  const options = { recent: 8, history: 4, secret: 'sixteen or more bytes' };
  const [clock, named] = [new BloomClock(options), new BloomClock({ ...options, nodeId: 'fixed' })];
  const [records, vector] = [new RecordClock(), new VectorClock()];
  named.receive(clock.send({}));
  vector.tick();
  const early = clock.tick();
  const fork = named.fork();
  fork.tick();
  for (let i = 0; i < 9; i++) records.write(i);
  const { context } = records.write('first');
  require('node:v8').startupSnapshot.setDeserializeMainFunction(() => {
    const header = clock.send({});
    console.log(JSON.stringify({
      first, backend, stamp: named.extract(header), early: clock.verify(early), named: named.nodeId,
      forks: [fork.nodeId, named.fork().nodeId], vector: vector.tick(), record: records.write(process.pid, context),
    }));
  });`;

test('each gets its own ids, forgets its lineages, and loads the addon', () => {
  const folder = scratchFolder();
  const [script, blob] = ['app.cjs', 'app.blob'].map((name) => join(folder, name));
  buildSync({
    stdin: { contents: PROGRAM, resolveDir: root },
    bundle: true,
    platform: 'node',
    outfile: script,
    tsconfigRaw: {},
  });
  const built = node(['--snapshot-blob', blob, '--build-snapshot', script]);
  expect(built.status, built.stderr).toBe(0);

  const prebuilds = join(folder, 'prebuilds');
  const target = nodeJson(['dist/cli.cjs', 'info', '--json']).platform;
  if (backends[0] !== 'js')
    cpSync(
      join(root, 'build/Release/bloom_clock.node'),
      join(prebuilds, target, 'bloom_clock.node'),
    );
  const [a, b] = [0, 1].map(() => nodeJson(['--snapshot-blob', blob]));
  expect(a).toMatchObject({
    backend: { name: backends[0] },
    early: { order: 'before', certain: true },
    named: 'fixed',
  });
  expect(new Set([...a.forks, ...b.forks].map((id) => id.slice(0, 24))).size).toBe(4);
  expect(a.first.id).not.toBe(b.first.id);
  expect(assess(a.first.stamp, b.first.stamp).order).toBe('concurrent');
  expect(Versioned.from(a.first.record).merge(b.first.record).values).toHaveLength(2);
  expect(assess(a.stamp, b.stamp).order).toBe('concurrent');
  expect(Object.keys({ ...a.vector, ...b.vector })).toHaveLength(3);
  const lineages = [a, b].map(({ record }) => readContext(record.context).siblings[0].dot[0]);
  expect(lineages[0]).not.toBe(lineages[1]);
  expect(Versioned.from(a.record).merge(b.record).values).toHaveLength(2);
});
