// What `tune` makes of whole files. Each one in test/inputs stands for a kind that people have.
import { truncateSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';

import { expect, test } from 'vitest';

import { writeFiles } from '../helpers/logs.js';
import { cliInThread as cli } from '../helpers/cli-in-thread.js';
import { jsonLines, root } from '../helpers/support.js';

const input = (name) => join(root, 'test/inputs', name);
const tune = (...files) => JSON.parse(cli(['tune', ...files, '--json']).stdout);

test.each([
  ['host-with-space.log', { events: 3, nodes: 2 }],
  ['unnamed-delimiter.log', { events: 4, executions: 2 }],
  ['appended-runs.log', { events: 2, executions: 2 }],
  ['appended-runs-joined.log', { events: 4, executions: 2 }],
  ['delimiter-inside-text.log', { events: 2, executions: 2 }],
  ['array.json', { events: 2, orderedPairs: 1 }],
])('%s', (name, expected) => {
  expect(tune(input(name))).toMatchObject({ ...expected, warnings: [] });
});

test.each(['tune', 'stamp'])(
  '%s names a field that seems to hold the links, and a line that is not JSON',
  (command) => {
    expect(cli([command, input('other-parent-key.jsonl')])).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/no line has "parents".*if "\w+" holds the links/),
    });
    expect(cli([command, input('leading-comment.jsonl')])).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/: line 1: invalid JSON/),
    });
  },
);

test('a field of any name that holds earlier ids is pointed out', () => {
  const events = [
    { id: 'x', node: 1 },
    { id: 'y', node: 2, inReplyTo: 'x' },
  ];
  expect(cli(['tune', '-'], jsonLines(events)).stderr).toMatch(/if "inReplyTo" holds the links/);
});

test('several files are one input, and an error names the file and its own line', () => {
  const [later, earlier, broken, log] = writeFiles({
    'b.jsonl.gz': gzipSync(jsonLines([{ id: 2, node: 'b', parents: [1] }])),
    'a.json': JSON.stringify([{ id: 1, node: 'a' }], null, 2),
    'c.jsonl': '\n{"id":1,"node":"c"}',
    'd.log': 'a {"a":1}',
  });
  expect(tune(later, earlier)).toMatchObject({ events: 2, orderedPairs: 1 });
  expect(cli(['demo', later, earlier]).stdout).toMatch(/2 files: 2 events/);
  expect(cli(['tune', later, earlier, broken]).stderr).toMatch(
    /c\.jsonl: line 2: duplicate id "1", first used on .*a\.json: line 2/,
  );
  expect(cli(['tune', earlier, log]).stderr).toMatch(/cannot be read together/);
});

test('a document over the limit is refused from its size, before it is read', () => {
  // The rest of the file is a hole, whose one endless line would give another error.
  const [file] = writeFiles({ 'big.json': `{\n"resourceSpans": [\n${'{},\n'.repeat(100_000)}` });
  truncateSync(file, 2 ** 28 + 1);
  expect(cli(['tune', file])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(
      /a single JSON document may have at most 256 MiB; write a batch of spans/,
    ),
  });
});

test.each([
  'tasks-of-one-service.json',
  'old-scope-key.json',
  'empty-beside-old-key.json',
  'shared-without-kind.json',
  'wrapped-in-trace.json',
  'documents-in-a-row.json',
])('%s is one call', (name) => {
  expect(tune(input(name))).toMatchObject({ nodes: 2, events: 4, orderedPairs: 6, warnings: [] });
});

test.each([
  ['console-exporter.json', /SDK's console output.*OTLP JSON/],
  ['late-syntax-error.json', /: line 10: invalid JSON/],
  ['protobuf.bin', /not text in UTF-8/],
])('%s is refused', (name, message) => {
  expect(cli(['tune', input(name)])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(message),
  });
});
