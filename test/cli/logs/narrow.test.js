// --where, --last and --pretty.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';

import { BloomClock } from 'bloom-clock';
import { expect, test } from 'vitest';

import { gossip, logs, stampedLines, writeFiles } from '../../helpers/logs.js';
import { CLI, LONG } from '../../helpers/support.js';

const LINES = stampedLines(gossip(30, 600), { size: 1, recent: 6 });
const events = (...args) => logs(['-', ...args], LINES).events;
const endsIn7 = (event) => event % 10 === 7;

test('--where filters the whole answer, keeps the chosen line, and never matches inside a stamp', () => {
  const past = events('--past-of', '<300>');
  expect(events('--past-of', '<300>', '--where', '7>')).toEqual([...past.filter(endsIn7), 300]);
  expect(events('--where', '7>', '--where', '<1').toSorted()).toEqual(
    [...LINES.keys()].filter((event) => /^1.*7$/.test(event)).toSorted(),
  );
  expect(events('--concurrent-with', '<300>', '--where', '7>')).toContain(300);
  expect(logs(['-', '--where', 'AAAA'], LINES)).toMatchObject({
    lines: [],
    stderr: expect.stringMatching(/0 of 600 lines shown/),
  });
  expect(events('--where', JSON.parse(LINES[5]).stamp)).toEqual([5]);
});

test('--last keeps the nearest lines, after --where', () => {
  const all = events();
  expect(events('--last', '3')).toEqual(all.slice(-3));
  expect(events('--last', '9999', '--where', '7>')).toEqual(all.filter(endsIn7));
  expect(events('--past-of', '<300>', '--last', '0')).toEqual([300]);
  expect(events('--past-of', '<300>', '--last', '2', '--where', '7>')).toEqual([
    ...events('--past-of', '<300>').filter(endsIn7).slice(-2),
    300,
  ]);
  expect(events('--future-of', '<300>', '--last', '4')).toEqual(
    events('--future-of', '<300>').slice(0, 5),
  );
  const around = events('--concurrent-with', '<300>');
  const split = around.findIndex((event) => all.indexOf(event) > all.indexOf(300));
  expect(events('--concurrent-with', '<300>', '--last', '5')).toEqual(
    around.slice(split - 3, split + 2),
  );
});

test.each([[['--where', '']], [['--last', 'x']], [['--pretty', '--shiviz']]])(
  '%j is a mistake',
  (args) => {
    expect(logs(['-', ...args], LINES).status).toBe(2);
  },
);

test('--pretty and --shiviz tell replicas apart by short names, and keep text as text', () => {
  const line = (hostname, msg) =>
    JSON.stringify({
      time: 1.79e12,
      name: 'recommendations',
      hostname,
      msg,
      stamp: new BloomClock({ size: 1, recent: 2, now: () => msg.length }).tick(),
    });
  const input = [
    line('rec-7d9c6b5f4d-x2k8p', 'é'),
    line('rec-7d9c6b5f4d-q9z1m', 'a\x1b]0;title\x07\nb'),
  ];
  expect(logs(['-', '--pretty'], input).lines).toEqual([
    '            2026-09-21 14:13:20.000  recommendations-x2k8p  é',
    'concurrent  2026-09-21 14:13:20.000  recommendations-q9z1m  a\\u001b]0;title\\u0007',
    `${' '.repeat(60)}b`,
  ]);
  expect(logs(['-', '--shiviz'], input).stdout).toMatch(
    /\nrecomm-x2k8p \{.*\né \| \{"time".*\nrecomm-q9z1m /,
  );
});

test(
  'a file that changes between two readings is an error, and no answer is given',
  LONG,
  async () => {
    const lines = stampedLines(gossip(1, 70_000));
    const [file] = writeFiles({ 'live.log': lines });
    // The command reads stamps again as it writes, and waits while nobody reads its output.
    const child = spawn(process.execPath, [CLI, 'logs', file, '--shiviz']);
    const stderr = child.stderr.toArray();
    await once(child.stdout, 'readable');
    const text = readFileSync(file, 'latin1');
    const [last, other] = [lines.at(-1), lines.at(-2)].map((line) => JSON.parse(line).stamp);
    writeFileSync(file, text.replace(last, other), { flag: 'r+' });
    child.stdout.resume();
    expect([(await once(child, 'close'))[0], `${await stderr}`]).toEqual([
      1,
      expect.stringMatching(/line 70000 changed while/),
    ]);
  },
);

test('times that are far apart in one table are read whole', () => {
  const [old, late] = [1e3, 1.79e12].map(
    (wall) => new BloomClock({ size: 1, recent: 4, now: () => wall }),
  );
  const line = (msg, clock) => JSON.stringify({ msg, stamp: clock.tick() });
  const input = [
    line('old', old),
    (late.merge(old.now()), line('first', late)),
    line('second', late),
  ];
  expect(logs(['-', '--past-of', 'second'], input).lines).toEqual(input);
  expect(logs(['-', '--future-of', 'first'], input).lines).toEqual(input.slice(1));
});
