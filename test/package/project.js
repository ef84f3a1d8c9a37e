// A user's project, outside the checkout.
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

import { expect, inject } from 'vitest';

import { root, run } from '../../scripts/lib/run.mjs';
import { eventText, ReferenceClock } from '../helpers/reference.js';

export const tarball = inject('tarball');
export const tool = (path) => join(root, 'test/package/node_modules', path);
export const newFolder = () => mkdtempSync(join(inject('outside'), 'case-'));

/** A PATH with these programs and nothing else: no compiler, make or Python. */
export function barePath(node = process.execPath) {
  const bin = newFolder();
  symlinkSync(node, join(bin, 'node'));
  for (const name of ['npm', 'npx', 'git', 'sh', 'env', 'sed', 'dirname', 'uname', 'readlink']) {
    symlinkSync(run('sh', ['-c', `command -v ${name}`]).trim(), join(bin, name));
  }
  return bin;
}

// What `npm run` adds to the environment would tie a project to this checkout.
const environment = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) =>
      !/^(npm_(?!config_(registry|nodedir|cache)$)|BLOOM_CLOCK_|VITEST|NODE_(ENV|PATH)$|INIT_CWD)/.test(
        name,
      ),
  ),
);
environment.PATH = environment.PATH.split(':')
  .filter((folder) => !folder.includes('node_modules'))
  .join(':');

export class Project {
  constructor(env = {}) {
    this.folder = newFolder();
    this.env = { ...environment, ...env };
    this.write('package.json', '{ "name": "user", "private": true, "type": "module" }');
  }

  static withTarball() {
    const project = new Project();
    project.run('npm', 'install', '--ignore-scripts', tarball);
    return project;
  }

  path(name) {
    return join(this.folder, name);
  }

  write(name, text) {
    writeFileSync(this.path(name), text);
    return name;
  }

  /** Reads a file and removes it, so that no later test finds it. */
  read(name) {
    const text = readFileSync(this.path(name), 'utf8');
    rmSync(this.path(name));
    return text;
  }

  /** Lends the project one of the checkout's development dependencies. */
  link(name, from = '.') {
    mkdirSync(dirname(this.path(`node_modules/${name}`)), { recursive: true });
    symlinkSync(join(root, from, 'node_modules', name), this.path(`node_modules/${name}`));
  }

  run(program, ...args) {
    return run(program, args, { cwd: this.folder, env: this.env });
  }
}

/** The main job as a program's body; it leaves its result in `result`. */
export const JOB = `
  const [a, b] = ['a', 'ü'].map((nodeId) => new BloomClock({ nodeId, recent: 0 }));
  for (let i = 0; i < 300; i++) b.merge(a.tick().toBytes());
  a.merge(String(b.tickMany(['x', '\\ud800é'.repeat(9)]).at(-1)));
  const stamp = String(a.tick('a-much-longer-event-id-than-the-others'));
  for (let i = 0; i < 100000; i++) b.merge(a.tick());
  b.receive(a.send());
  const first = Versioned.from(new RecordClock().write(1).toJSON());
  const { values } = [2, 3].reduce((all, each) => all.merge(new RecordClock({ now: () => each }).write(each, first.context).toJSON()), first);
  const result = JSON.stringify({ native: backend.native, stamp, values, order: b.now().compare(stamp) });`;
export const IMPORTING = `import { backend, BloomClock } from 'bloom-clock';
import { RecordClock, Versioned } from 'bloom-clock/records';${JOB}\nconsole.log(result);`;
export const REQUIRING = `const { backend, BloomClock } = require('bloom-clock');
const { RecordClock, Versioned } = require('bloom-clock/records');${JOB}\nconsole.log(result);`;

export function expectJob(output, native) {
  const clock = new ReferenceClock({ nodeId: 'a' });
  for (let i = 0; i < 300; i++) clock.tick();
  for (const id of ['x', '\ud800é'.repeat(9), 'a-much-longer-event-id-than-the-others'])
    clock.tick(id);
  expect(JSON.parse(output)).toEqual({
    native,
    stamp: eventText(clock.counters),
    values: [2, 3],
    order: 'after',
  });
}

/** Runs the library and the command line from an install. */
export function expectWorking(project, native, ...runtime) {
  const [program, ...args] = runtime.length > 0 ? runtime : ['node'];
  for (const [name, source] of [
    ['job.mjs', IMPORTING],
    ['job.cjs', REQUIRING],
  ]) {
    expectJob(project.run(program, ...args, project.write(name, source)), native);
  }
  const trace = project.write('trace.jsonl', '{"id":1,"node":"a"}\n');
  const cli =
    runtime.length > 0
      ? [...runtime, 'node_modules/bloom-clock/dist/cli.cjs']
      : ['node_modules/.bin/bloom-clock'];
  expect(JSON.parse(project.run(...cli, 'stamp', trace, '--recent', '0')).stamp).toBe(
    eventText(new ReferenceClock({ nodeId: 'a' }).tick()),
  );
}
