// A worker that makes its clocks while its module loads, in the real workerd.
import { spawnSync } from 'node:child_process';

import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';

import { Project, tool } from './project.js';

const WORKER = `import { BloomClock, CausalityGate, memoryStore, VectorClock } from 'bloom-clock';
import { RecordClock, Versioned } from 'bloom-clock/records';
  const [clock, records, vector] = [new BloomClock({ recent: 8 }), new RecordClock(), new VectorClock()];
  const saved = BloomClock.restore(clock.save());
  let signer, refusal;
  try { signer = new BloomClock({ nodeId: 'a', now: () => 1, secret: 'sixteen or möre bytes' }); } catch (error) { refusal = error.message; }
  async function work() {
    const first = Versioned.from(records.write('a').toJSON());
    const both = ['b', 'c'].reduce((record, value) => record.merge(records.write(value, first.context).toJSON()), first);
    const headers = signer?.send();
    let attempts = 0;
    const gate = new CausalityGate(clock, { channels: ['a'], store: memoryStore(), wait: 0 });
    await gate.settle({}, () => { if (attempts++ === 0) throw new Error('once'); });
    return JSON.stringify({
      order: saved.receive(clock.send(new Headers())), ids: new Set([clock, saved, vector].map((each) => each.nodeId)).size,
      values: both.values.toSorted(), headers, checked: signer?.receive(headers), refusal,
    });
  }`;

function runWorker(project, date, flags) {
  buildSync({
    stdin: {
      contents: `${WORKER} export default { test: async () => console.log('RESULT', await work()) };`,
      resolveDir: project.folder,
    },
    bundle: true,
    format: 'esm',
    // Those of wrangler.
    conditions: ['workerd', 'worker', 'browser'],
    outfile: project.path('worker.js'),
  });
  project.write(
    'config.capnp',
    `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (services = [(name = "main", worker = (
      modules = [(name = "worker", esModule = embed "worker.js")],
      compatibilityDate = "${date}", compatibilityFlags = ${JSON.stringify(flags)}))]);`,
  );
  const workerd = tool('@cloudflare/workerd-linux-64/bin/workerd');
  const { status, stdout, stderr } = spawnSync(workerd, ['test', 'config.capnp'], {
    cwd: project.folder,
    encoding: 'utf8',
  });
  expect(status, stderr).toBe(0);
  expect(stdout + stderr).toMatch(/BLOOM_CLOCK_HANDLER/);
  return JSON.parse(/RESULT (.*)/.exec(stdout + stderr)[1]);
}

test('workerd gives what Node does, shows our warnings, and signs with nodejs_compat', () => {
  const project = Project.withTarball();
  const inNode = JSON.parse(
    project.run('node', project.write('node.mjs', `${WORKER} console.log(await work());`)),
  );
  expect(inNode).toMatchObject({ order: 'after', ids: 3, values: ['b', 'c'], checked: 'equal' });
  for (const date of ['2024-09-23', '2026-01-01', '2026-12-01'])
    expect(runWorker(project, date, ['nodejs_compat'])).toEqual(inNode);
  const { order, ids, values } = inNode;
  expect(runWorker(project, '2024-09-23', [])).toEqual({
    order,
    ids,
    values,
    refusal: expect.stringMatching(/nodejs_compat/),
  });
});
