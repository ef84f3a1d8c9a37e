import { describe, expect, test } from 'vitest';

import { describeTrace, readFiles } from '../../../helpers/reading.js';

async function read(lines, options) {
  const { executions, warnings } = await readFiles([lines], options);
  expect(warnings).toEqual([]);
  return executions;
}
const describeAll = (executions) => executions.map(describeTrace);

// Out of causal order, with one event that merges two senders.
const CLOCKS = ['c {"a":1,"b":1,"c":1}', 'a {"a":2}', 'a {"a":1}', 'b {"b":1}'];
const GRAPH = 'a< b< a< c<0,1';
const AFTER = CLOCKS.flatMap((clock) => [clock, 'text']);
const BEFORE = CLOCKS.flatMap((clock) => ['text', clock]);
const PATTERN = '(?<host>\\S*) (?<clock>{.*})\\n(?<event>.*)';
const DELIMITER = '^=== (?<trace>.*) ===$';

describe('logs as people have them', () => {
  test.each([
    ['text after each clock', AFTER],
    ['text before each clock', BEFORE],
    [
      'trailing spaces, zeros and timestamps',
      AFTER.map((line) => (line === 'text' ? line : `17 ${line.replace('{', '{"z":0, ')}  `)),
    ],
    ['escaped quotes', AFTER.map((line) => line.replaceAll('"', '\\"'))],
    [
      'JSON in the free text',
      CLOCKS.flatMap((clock) => ['{"level": 1}', clock, 'got {"key":3}', '=== x ===']),
    ],
    ['an upload header', [PATTERN, '', ...AFTER]],
    ['an upload header over trailing spaces', [PATTERN, '', ...AFTER.map((line) => `${line} `)]],
    ['a pattern with no second line', [PATTERN, ...AFTER]],
    ['a blank upload header', ['', '', ...BEFORE]],
    ['a blank line, then text that recurs', ['', ...BEFORE]],
    ['a delimiter that was not needed', [PATTERN, 'ext', ...AFTER]],
  ])('%s', async (_, lines) => {
    expect(describeAll(await read(lines))).toEqual([GRAPH]);
  });

  test.each([
    ['a full header', [PATTERN, DELIMITER], {}],
    ['a blank pattern', ['', DELIMITER], {}],
    ['a blank pattern and a plain delimiter', ['', '^==='], {}],
    ['a blank pattern and an unnamed delimiter', ['', '=== \\w+ ==='], {}],
    ['no header', [], {}],
    ['a flag', [], { delimiter: '^===' }],
  ])('several executions, with %s', async (_, header, options) => {
    expect(
      describeAll(
        await read([...header, '=== one ===', ...AFTER, '=== two ===', ...AFTER], options),
      ),
    ).toEqual([GRAPH, GRAPH]);
  });

  test('an unusual form, with a pattern', async () => {
    const lines = CLOCKS.map((line) => line.replace(/(\w) (.*)/, 'vc=$2 at [$1]'));
    expect(
      describeAll(await read(lines, { pattern: 'vc=(?<clock>{.*}) at \\[(?<host>.*)\\]' })),
    ).toEqual([GRAPH]);
  });
});

test.each([
  ['spaces', 'web server 1'],
  ['a leading number', '17 db'],
  ['brackets and commas', 'Thread[main,5,main]'],
])('a host’s name may hold %s', async (_, host) => {
  const lines = AFTER.map((line) => line.replace(/^a /, `${host} `).replace('"a"', `"${host}"`));
  expect(describeAll(await read(lines))).toEqual([GRAPH.replaceAll('a<', `${host}<`)]);
});

describe('one file a process', () => {
  const fileOf = (host) =>
    CLOCKS.filter((line) => line[0] === host).flatMap((line) => [line, 'text']);
  const appended = (labels) => (host, i) =>
    labels[i].flatMap((label) => ['', `=== Execution #${label} ===`, ...fileOf(host)]);

  test.each([
    ['one run', fileOf, 1],
    ['each with a header', (host) => [PATTERN, '', ...fileOf(host)], 1],
    ['appended runs', appended(['12', '12', '12'].map((each) => [...each])), 2],
    [
      'runs whose processes started in different seconds',
      appended(['15', '26', '15'].map((each) => [...each])),
      2,
    ],
  ])('%s', async (_, make, runs) => {
    const files = [...'abc'].map(make);
    for (const input of [files, [files.flat()]].slice(0, files[0][0] === PATTERN ? 1 : 2)) {
      const { executions, warnings } = await readFiles(input);
      expect([describeAll(executions), warnings]).toEqual([Array(runs).fill(GRAPH), []]);
    }
  });
});

test('a line that looks like an event is never dropped without a word', async () => {
  const { executions, warnings } = await readFiles([
    [...AFTER, '[b] clock={"b":2}', 'sent {"a":2} on'],
  ]);
  expect(describeAll(executions)).toEqual([GRAPH]);
  expect(warnings).toEqual([
    expect.stringMatching(/^line 9: this looks like an event.*1 line in all/),
  ]);
});

test('a delimiter that was asked for is not silently set aside', async () => {
  const lines = ['a {"a":1}', '--', 'a {"a":2}'];
  await expect(read(lines, { delimiter: '--' })).rejects.toThrow(/line 3: .*event 1 is missing/);
});

test.each([
  [['a {"a":1}', 'a {"a":3}'], /line 2: .*its event 2 is missing/],
  [['a {"a":1}', 'x', 'a {"a":1}'], /line 3: .*also on line 1/],
  [['a {"a":1,"b":1}'], /line 1: .*event 1 of "b", which is missing/],
  [['b {"b":1}', 'a {"a":1,"b":1}', 'a {"a":2}'], /line 3: inconsistent.*line 2/],
  [['a {"a":1}', 'b {"a":1,"b":1}', 'c {"b":1,"c":1}'], /line 3: inconsistent.*"a"/],
  [['a {"a":1,"b":1}', 'b {"a":1,"b":1}'], /line 1: inconsistent/],
  [['a {"a":1}', 'a {"a":2'], /line 2: .*not a valid JSON/],
  [['a {"a":1}', 'b {"b":1,}'], /line 2: .*not a valid JSON/],
  [['a {"a":1}', 'b {"a":1}'], /line 2: .*no entry for its own host/],
  [['a {"a":1}', 'a {"a":2.5}'], /line 2: .*not a count/],
  [['just', 'text'], /line 2: no events/],
  [[], /line 1: no events/],
  [['(?<clock>{.*}', ''], /line 1: the pattern is not valid/],
  [['(?<clock>{.*})', ''], /line 1: .*lacks the group \(\?<host>/],
  [['(?<host>a) (?<clock>{.*})', '', 'a {"a":1}', 'b {"b":1}'], /line 4: .*does not match/],
])('%j is refused', async (lines, message) => {
  await expect(read(lines)).rejects.toThrow(message);
});
