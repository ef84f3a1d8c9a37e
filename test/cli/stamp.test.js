import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';

import { BloomClock, Stamp } from 'bloom-clock';
import { describe, expect, test } from 'vitest';

import { eventText, ReferenceClock } from '../helpers/reference.js';
import { cliInThread as cli } from '../helpers/cli-in-thread.js';
import {
  CLI,
  jsonLines,
  LONG,
  NEEDS_TRACES,
  node,
  parseLines,
  scratchFolder,
  traces,
} from '../helpers/support.js';

const EVENTS = [
  { id: 'a1', node: 'ä' },
  { id: 'b1', node: 'b', parents: [] },
  { id: 'b2', node: 'b', parents: ['a1'] },
  { id: 'a2', node: 'ä', parents: null },
  { id: 'c1', node: 'c', parents: ['a2', 'b2', 'a2'] },
];

function expectedStamps(options = {}, byId = false) {
  const clocks = {};
  const counters = {};
  return EVENTS.map(({ id, node, parents }) => {
    const clock = (clocks[node] ??= new ReferenceClock({ ...options, nodeId: node }));
    for (const parent of parents ?? []) clock.merge(counters[parent]);
    counters[id] = clock.tick(byId ? id : undefined);
    return eventText(counters[id], options);
  });
}

function stamped(input, flags = []) {
  const { status, stdout, stderr } = cli(['stamp', '-', ...flags], input);
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return stdout;
}
const NO_TABLE = ['--recent', '0'];
const stampsOf = (input, flags = NO_TABLE) =>
  parseLines(stamped(input, flags)).map(({ stamp }) => stamp);
const chain = (count) =>
  jsonLines(Array.from({ length: count }, (_, id) => ({ id, node: id % 7, parents: [] })));

test('each line gets the stamp of the specification', () => {
  const input = jsonLines(EVENTS);
  expect(parseLines(stamped(input, NO_TABLE))).toEqual(
    expectedStamps().map((stamp, i) => ({ ...EVENTS[i], stamp })),
  );
  expect(stampsOf(input, ['--by-id', ...NO_TABLE])).toEqual(expectedStamps({}, true));
  expect(
    stampsOf(
      input,
      '--recent 0 --size 99 --hashes 5 --seed 4294967295 --rotate-every 1'.split(' '),
    ),
  ).toEqual(expectedStamps({ size: 99, hashes: 5, seed: 4294967295, rotateEvery: 1 }));
});

test('by default the stamps have a table of 64, and a time far in the future is taken as it is', () => {
  const events = [
    { id: 'a', node: 'x', time: '2200-01-01T00:00:00Z' },
    { id: 'b', node: 'y', time: '2020-01-01T00:00:00Z', parents: ['a'] },
  ];
  const [a, b] = stampsOf(jsonLines(events), []).map((text) => Stamp.from(text));
  expect([a.recent, a.compare(b)]).toEqual([64, 'before']);
});

test('a gzipped UTF-16 file with CRLF, blank lines and no last line end', () => {
  const file = join(scratchFolder(), 'trace');
  writeFileSync(
    file,
    gzipSync(
      Buffer.from(`\ufeff${jsonLines(EVENTS).replaceAll('\n', '\r\n \r\n').trim()}`, 'utf16le'),
    ),
  );
  expect(cli(['stamp', file]).stdout).toBe(stamped(jsonLines(EVENTS)));
});

test('parents may come later, and the output keeps the input’s order', () => {
  const order = [4, 1, 2, 0, 3];
  expect(stampsOf(jsonLines(order.map((i) => EVENTS[i])))).toEqual(
    order.map((i) => expectedStamps()[i]),
  );
  const backwards = Array.from({ length: 20_000 }, (_, id) => ({
    id,
    node: id,
    parents: id < 19_999 ? [id + 1] : [],
  }));
  expect(Stamp.from(stampsOf(jsonLines(backwards), ['--size', '4'])[0]).sum).toBe(60_000);
});

test('other fields stay as written, and an old stamp is replaced in place', () => {
  const lines = [
    '{"id":1, "node":"n", "big":12345678901234567890123, "f":1.50, "s":"\\u00e9\\"}", "in":{"stamp":[1]}, "__proto__":0 }',
    '{"x":["stamp",{"stamp":"}"}],"st\\u0061mp":{"old":[",",1]},"id":2,"node":"n"}',
  ];
  const output = stamped(lines.join('\n'));
  const [first, second] = parseLines(output).map(({ stamp }) => stamp);
  expect(output).toBe(
    `${lines[0].slice(0, -1)},"stamp":"${first}"}\n${lines[1].replace('{"old":[",",1]}', `"${second}"`)}\n`,
  );
  expect(stamped(output)).toBe(output);
});

test('numeric ids keep all their digits, and match the same digits in quotes', () => {
  const input = [
    '{"id":9007199254740992,"node":1}',
    '{"id":9007199254740993,"node":2}',
    '{"id":7,"node":3}',
    '{"id":8,"node":4,"parents":["7",9007199254740993]}',
  ];
  const stamps = stampsOf(input.join('\n')).map((text) => Stamp.from(text));
  expect(stamps.map((stamp) => stamp.compare(stamps[3]))).toEqual([
    'concurrent',
    'before',
    'before',
    'equal',
  ]);
});

test.each([
  ['{"id":1,"node":1}\n\n{"id":2,', /line 3: invalid JSON/],
  ['\x1b[2J', /line 1: invalid JSON.*\\u001b/],
  ['[1]', /line 1: expected one JSON object/],
  ['{"node":1}', /line 1: "id" is missing/],
  ['{"id":1,"node":{}}', /line 1: "node" must be/],
  ['{"id":1,"node":1,"parents":"a"}', /line 1: "parents" must be an array/],
  ['{"id":1,"node":1}\n{"id":"1","node":2}', /line 2: duplicate id "1", first used on line 1/],
  [
    '{"id":1,"node":1,"parents":[2]}\n{"id":2,"node":2,"parents":["x"]}',
    /line 2: missing parent.*"x"/,
  ],
  ['{"id":1,"node":1,"parents":[1]}', /line 1: cycle/],
  [
    '{"id":0,"node":0,"parents":[1]}\n{"id":1,"node":1,"parents":[2]}\n{"id":2,"node":2,"parents":[1]}',
    /line 2: cycle.*line 2 → line 3 → line 2/,
  ],
  ['{"id":2,"node":1,"parents":[1]}\n{"id":1,"node":1}', /line 1: cycle.*oldest first/],
])('%j is refused', (input, message) => {
  const { status, stderr } = cli(['stamp', '-'], input);
  expect(status).toBe(1);
  expect(stderr).toMatch(message);
  expect(stderr).toMatch(/^bloom-clock: standard input: \P{Cc}*\n$/u);
});

test('it writes before the input ends, and stops quietly when the reader leaves', async () => {
  const child = spawn(process.execPath, [CLI, 'stamp', '-']);
  child.stdin.on('error', () => {}).write(jsonLines(EVENTS));
  await once(child.stdout, 'data');
  child.stdout.destroy();
  child.stdin.write(chain(5000));
  const [complaints, [status]] = await Promise.all([child.stderr.toArray(), once(child, 'exit')]);
  expect({ status, complaints }).toEqual({ status: 0, complaints: [] });
});

test('progress shows on a terminal, and is cleared', () => {
  const terminal = 'data:text/javascript,process.stderr.isTTY=true';
  const { stderr } = node(['--import', terminal, CLI, 'stamp', '-'], { input: chain(10) });
  expect(stderr).toBe('\r\x1b[KStamped 10 events\r\x1b[K');
});

describe('--recent', () => {
  const timed = (times) => jsonLines(EVENTS.map((event, i) => ({ ...event, time: times[i] })));
  const MS = [0, 1, 2, 3, 4].map((i) => 1_790_000_000_123 + 1000 * i);
  const expected = (times) => {
    const [clocks, states] = [{}, {}];
    let time;
    return EVENTS.map(({ id, node, parents }, i) => {
      time = times[i];
      const clock = (clocks[node] ??= new BloomClock({ recent: 2, nodeId: node, now: () => time }));
      for (const parent of parents ?? []) clock.merge(states[parent]);
      return String((states[id] = clock.tick()));
    });
  };

  test.each([
    ['ms', (ms) => ms],
    ['seconds with a fraction', (ms) => ms / 1000],
    ['µs', (ms) => ms * 1000 + 999],
    ['ns, as text', (ms) => `${ms}999999`],
    ['ISO 8601', (ms) => new Date(ms).toISOString()],
    [
      'ISO 8601 with an offset',
      (ms) => new Date(ms + 19_800_000).toISOString().replace('Z', '999+05:30'),
    ],
    [
      'ISO 8601 without one, which is UTC',
      (ms) => new Date(ms).toISOString().replace('T', ' ').slice(0, -1),
    ],
  ])('times in %s', (_, spell) => {
    expect(stampsOf(timed(MS.map(spell)), ['--recent', '2'])).toEqual(expected(MS));
  });

  test('ns as a number are not rounded up', () => {
    const input = timed(MS.map((ms) => `${ms}999999`)).replace(/"(\d{19})"/g, '$1');
    expect(stampsOf(input, ['--recent', '2'])).toEqual(expected(MS));
  });

  test('without times, time is logical', () => {
    expect(stampsOf(jsonLines(EVENTS), ['--recent', '2'])).toEqual(expected([0, 0, 0, 0, 0]));
  });

  test('a time that cannot be used is reported, and matters only with a table', () => {
    const input = timed([MS[0], 'noon', '2026-02-31', -5, {}]);
    expect(stampsOf(input)).toEqual(expectedStamps());
    const { status, stdout, stderr } = cli(['stamp', '-', '--recent', '2'], input);
    expect(status).toBe(0);
    expect(stderr).toMatch(/line 2: "time" is not ISO 8601.*logical for 4 events/);
    expect(parseLines(stdout).map(({ stamp }) => stamp)).toEqual(expected([MS[0], 0, 0, 0, 0]));
  });
});

test.each([
  ['started\na {"a":1}\n', 'a ShiViz or GoVector log'],
  ['{"resourceSpans":[]}', 'an OTLP span export'],
  ['[\n{\n"traceId":"1",\n"id":"2"}]', 'a Zipkin span export'],
  ['{"data":[{"traceID":"1","spans":[]}]}', 'a Jaeger span export'],
  ['[{"id":1,"node":1}]', 'a JSON array of events'],
])('%j is named, with the command that reads it', (input, kind) => {
  expect(cli(['stamp', '-'], input)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining(`this is ${kind}, which "bloom-clock tune"`),
  });
});

describe.skipIf(!traces)(`git.jsonl${NEEDS_TRACES}`, LONG, () => {
  test('every event is after its parents and its node’s previous one, so no order is missed', () => {
    const lines = parseLines(cli(['stamp', join(traces, 'git.jsonl')]).stdout);
    const [stamps, latest] = [new Map(), new Map()];
    let missed = 0;
    for (const { id, node, parents, stamp } of lines) {
      stamps.set(id, Stamp.from(stamp));
      for (const earlier of [...parents, latest.get(node) ?? []].flat())
        missed += stamps.get(earlier).compare(stamp) !== 'before';
      latest.set(node, id);
    }
    expect({ events: lines.length, nodes: latest.size, missed }).toEqual({
      events: 81_966,
      nodes: 2669,
      missed: 0,
    });
  });

  test('ten times as many events take at most 2 kB each', () => {
    const text = readFileSync(join(traces, 'git.jsonl'), 'utf8');
    const file = join(scratchFolder(), 'ten.jsonl');
    writeFileSync(
      file,
      Array.from({ length: 10 }, (_, i) => text.replace(/"([0-9a-f]{12})"/g, `"${i}$1"`)).join(''),
    );
    const peak =
      'data:text/javascript,process.on("exit",()=>console.error(process.resourceUsage().maxRSS))';
    const { status, stderr } = node(['--import', peak, CLI, 'stamp', file], {
      stdio: ['ignore', 'ignore', 'pipe'],
    });
    expect(status).toBe(0);
    expect((Number(stderr) * 1024) / 819_660).toBeLessThan(2000);
  });
});
