import { describe, expect, test } from 'vitest';

import { readTraces } from '../../../src/trace/read/index.ts';

const read = async (lines, options) =>
  (await readTraces([{ first: 1, texts: lines }], options)).executions;
const describeAll = (executions) =>
  executions.map(({ nodes, nodeOf, parentsOf }) =>
    nodeOf.map((node, i) => `${nodes[node]}<${parentsOf[i]}`).join(' '),
  );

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
  ])('%s', async (_, lines) => {
    expect(describeAll(await read(lines))).toEqual([GRAPH]);
  });

  test.each([
    ['a full header', [PATTERN, DELIMITER], {}],
    ['a blank pattern', ['', DELIMITER], {}],
    ['a blank pattern and a plain delimiter', ['', '^==='], {}],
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
