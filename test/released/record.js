// Prints what a program can see of a build: names, members, flags and a seeded run's answers.
//
//   node test/released/record.js ROOT > test/released/VERSION.json
//
// A recording is made once, from a build of the release, and never edited. This file uses only what
// the oldest release had; what a later one added is recorded by a file of its own.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';

import { randomFrom } from '../helpers/arbitraries.js';
import { cli, digest, errorOf, keyed, library, root, seeded, telemetry } from './build.js';
import { recordEditing } from './record-editing.js';
import { recordForks } from './record-forks.js';
import { recordGate } from './record-gate.js';
import { recordJobs } from './record-jobs.js';
import { recordTables } from './record-tables.js';

const { assess, BloomClock, Stamp, StampList, VectorClock } = library;

function membersOf(owner) {
  const hidden = /^(arguments|caller|Symbol\(internal\))$/;
  const names = Reflect.ownKeys(owner).filter((name) => !hidden.test(String(name)));
  return keyed(names, (name) => {
    const { get, value } = Object.getOwnPropertyDescriptor(owner, name);
    return get ? 'getter' : typeof value;
  });
}

const surfaceOf = (module) =>
  keyed(Object.keys(module), (name) =>
    /^[A-Z]/.test(name)
      ? { static: membersOf(module[name]), members: membersOf(module[name].prototype) }
      : typeof module[name],
  );

function typeNames(entry) {
  const ts = createRequire(import.meta.url)('typescript');
  const file = resolve(root, `dist/${entry}.d.cts`);
  const program = ts.createProgram([file], { module: ts.ModuleKind.NodeNext, noLib: true });
  const checker = program.getTypeChecker();
  const module = checker.getSymbolAtLocation(program.getSourceFile(file));
  return keyed(checker.getExportsOfModule(module).map(({ name }) => name));
}

/** Only the released fields, so that a later release may add others. */
const judged = ({ order, distance, falsePositiveRate, falsePositiveBound, confident, closest }) => [
  order,
  distance,
  // Engines differ in the last digits of exp and pow.
  falsePositiveRate.toPrecision(10),
  falsePositiveBound.toPrecision(10),
  confident,
  closest,
];

function answers(options) {
  const random = randomFrom(7);
  const clocks = [...'abcdef'].map((nodeId) => new BloomClock({ ...options, nodeId }));
  const exact = clocks.map(({ nodeId }) => new VectorClock(nodeId));
  const stamps = [clocks[0].tick()];
  const any = () => stamps[Math.max(0, stamps.length - 1 - random(random(2) ? 8 : 400))];
  const steps = {
    tick: (clock) => stamps[stamps.push(clock.tick()) - 1],
    keyed: (clock, i) => stamps[stamps.push(clock.tick(`é${i}`)) - 1],
    tickMany: (clock, i) => [...clock.tickMany(random(2) ? 40 : [`a${i}`, Buffer.of(i)])],
    merge: (clock) => [any(), any().toBytes(), String(any())].map((each) => clock.merge(each)),
    mergeMany: (clock) => [clock.mergeMany([any(), any()]), clock.now()],
    compare: () => [any().compare(any()), any().merge(any())],
    assess: () => judged(assess(any(), any(), { threshold: 0.05 })),
    verify: (clock) => judged(clock.verify(any())),
    members(_, i) {
      const stamp = any();
      const { size, hashes, seed, base, sum, isEvent, byteLength } = stamp;
      const copy = Stamp.fromCounters(stamp.counters(), { hashes, seed });
      return [size, base, sum, isEvent, byteLength, copy, stamp.mightContain(`é${i - 9}`)];
    },
    verifyEvent: (clock, i) => library.verifyEvent(clock.now(), clock.tick(`v${i}`), `v${i & ~1}`),
    list() {
      const list = StampList.from(stamps.slice(-9));
      return [digest(list.toBytes()), [...list.compareAll(any())]];
    },
    save: (clock) => [digest(clock.save()), BloomClock.restore(clock.save()).now()],
    headers: () =>
      [{}, new Map(), [], { headers: {} }].map((carrier) => {
        library.inject(any(), carrier);
        return [carrier, library.extract(carrier)];
      }),
    hash: (_, i) => [
      library.murmur3(`k${i}`, i),
      library.filterFalsePositiveRate(64, 3, i).toPrecision(10),
    ],
    vector: () => [exact[random(6)].merge(exact[random(6)].tick()), exact[0]],
  };
  return seeded(steps, clocks, random);
}

function commands() {
  const random = randomFrom(3);
  const trace = Array.from({ length: 600 }, (_, id) =>
    JSON.stringify({ id, node: random(40), parents: id > 9 ? [id - 1 - random(9)] : [] }),
  ).join('\n');
  const run = (command, input) => cli(command.split(' '), input);
  const stamped = run('stamp - --size 24 --hashes 2 --seed 5 --rotate-every 9', trace);
  const [a, b] = [100, 140].map((line) => JSON.parse(stamped.split('\n')[line]).stamp);
  const compared = JSON.parse(run(`compare ${a} ${b} --json --threshold 0.5`));
  const tune = '--json --sizes 16,64 --pairs 4000 --window 50 --history 9 --target 5% --seed 2';
  return {
    stamp: [digest(stamped), digest(run('stamp - --by-id', trace))],
    compare: [judged(compared), run(`compare ${a} ${b}`).split('\n')[0]],
    inspect: JSON.parse(run(`inspect ${a} --json`)),
    info: keyed(Object.keys(JSON.parse(run('info --json'))).filter((name) => name !== 'fix')),
    tune: JSON.parse(run(`tune - ${tune}`, trace)),
    simulate: JSON.parse(run(`tune --simulate 30 --shape star --events 900 ${tune}`)),
  };
}

const manifest = JSON.parse(readFileSync(resolve(root, 'package.json'), 'utf8'));
const recording = {
  entryPoints: keyed([...Object.keys(manifest.exports), ...Object.keys(manifest.bin)]),
  exports: { index: surfaceOf(library), opentelemetry: surfaceOf(telemetry) },
  types: keyed(['index', 'opentelemetry'], typeNames),
  flags: keyed(['stamp', 'tune', 'compare', 'inspect', 'demo', 'info'], (command) =>
    keyed(cli([command, '--help']).match(/--[a-z][a-z-]*/g)),
  ),
  answers: [
    answers({ history: 30 }),
    answers({ size: 7, hashes: 2, seed: 9, rotateEvery: 3, history: 500, maxAdvance: 1e9 }),
    answers({ size: 1000, hashes: 16, rotateEvery: 1 }),
  ],
  errors: [
    () => new BloomClock({ sise: 1 }),
    () => new BloomClock({ size: 0 }),
    () => new BloomClock().tick(1),
    () => new BloomClock().merge('!'),
    () => new BloomClock().merge(Stamp.fromCounters([1])),
    () => new BloomClock({ size: 1, maxAdvance: 0 }).merge(Stamp.fromCounters([1])),
    () => BloomClock.restore(new BloomClock().save().subarray(0, -1)),
    () => StampList.from(new BloomClock().tickMany(9).toBytes(), { maxBytes: 1 }),
    () => Stamp.from(Uint8Array.of(0xbf)),
    () => library.inject(new BloomClock().tick(), Object.freeze({})),
  ].map(errorOf),
  commands: commands(),
  tables: 'send' in BloomClock.prototype ? recordTables() : undefined,
  jobs: 'RecordClock' in library ? recordJobs() : undefined,
  editing: 'mergeInto' in library ? await recordEditing() : undefined,
  forks: 'CausalityMonitor' in library ? recordForks() : undefined,
  gate: 'CausalityGate' in library ? await recordGate() : undefined,
};
console.log(JSON.stringify(recording, null, 1));
