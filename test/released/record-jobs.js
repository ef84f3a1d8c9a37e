// What release c5a8d3d added: records, the logs command, and more ways to use headers.
import { readFileSync } from 'node:fs';

import { randomFrom } from '../helpers/arbitraries.js';
import { cli, digest, errorOf, keyed, library, seeded } from './build.js';

const { BloomClock, RecordClock, Versioned } = library;
const GOLDEN = JSON.parse(readFileSync(new URL('../golden/records-v1.json', import.meta.url)));

/** Lineages are random and a context's bytes may change, so this keeps only values and answers. */
function records(options) {
  const random = randomFrom(13);
  let wall = 0;
  const writers = Array.from({ length: 5 }, () => new RecordClock({ ...options, now: () => wall }));
  const versions = [Versioned.from()];
  const any = () => versions[Math.max(0, versions.length - 1 - random(9))];
  const keep = (record) => [versions.push(record), record.values, record.times];
  const steps = {
    write: (writer, i) => ((wall = i), keep(any().merge(writer.write(i, any().context)))),
    merge: () => keep(any().merge(JSON.parse(JSON.stringify(any())))),
    clone: () => Versioned.from(structuredClone(any())).toJSON().values,
    includes: () => any().includes(any().context),
  };
  return seeded(steps, writers, random);
}

function storedRecord(name) {
  const record = Versioned.from(GOLDEN.records[name]);
  const others = Object.values(GOLDEN.records);
  return {
    opened: [record.toJSON(), record.times, record.merge(record.toJSON()) === record],
    includes: others.map(({ context }) => Number(record.includes(context))).join(''),
    merged: others.map((other) => record.merge(other).values.join('')).join(),
    inspected: JSON.parse(cli(['inspect', record.context, '--json'])),
    compared: JSON.parse(cli(['compare', record.context, others[1].context, '--json'])),
  };
}

function logs() {
  const random = randomFrom(17);
  let wall = 1.79e12;
  const clocks = Array.from(
    { length: 12 },
    (_, i) => new BloomClock({ size: 1, recent: 5, nodeId: `n${i}`, now: () => wall + i * 99 }),
  );
  const lines = Array.from({ length: 400 }, (_, i) => {
    const node = random(12);
    wall += random(3);
    if (random(2)) clocks[node].receive(clocks[random(12)].send());
    const line = JSON.stringify({ msg: `<${i}>`, at: { stamp: clocks[node].tick() } });
    return node % 2 ? `[pod/p${node}/app] ${line}` : `p${node}-1  | ${line}`;
  });
  const input = `${[...lines, ...lines.slice(380)].join('\n')}\n`;
  const commands = ['past-of', 'future-of', 'concurrent-with'].flatMap((flag) => [
    `--${flag} <200>`,
    `--${flag} <200> --open`,
  ]);
  return keyed(['--field at.stamp', ...commands], (flags) =>
    digest(cli(['logs', '-', ...flags.split(' ')], input)),
  );
}

export function recordJobs() {
  const { context } = GOLDEN.records.first;
  const clock = new BloomClock({ size: 2, nodeId: 'a' });
  return {
    records: [records({}), records({ recent: 1024, remember: 0 })],
    stored: keyed(Object.keys(GOLDEN.records), storedRecord),
    logFlags: keyed(cli(['logs', '--help']).match(/--[a-z][a-z-]*/g)),
    logs: logs(),
    headers: [clock.send(), clock.extract(clock.inject(clock.tick(), {}))],
    errors: [
      () => new RecordClock({ recent: 0 }),
      () => new RecordClock({ nodeId: 'a' }),
      () => new RecordClock().write(1, 5),
      () => new RecordClock().write(1, context.slice(0, -2)),
      () => new RecordClock().write(1, String(clock.now())),
      () => Versioned.from({ values: [], context }),
      () => new BloomClock({ strict: true }).send({ method: 'POST' }),
      () => new BloomClock().send([{ topic: 't', value: 'v' }]),
    ].map(errorOf),
  };
}
