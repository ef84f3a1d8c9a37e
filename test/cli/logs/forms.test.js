// Logs in the forms that people have them. The files in test/inputs/logs each stand for a kind.
import { readdirSync, writeFileSync } from 'node:fs';

import { BloomClock } from 'bloom-clock';
import { beforeEach, describe, expect, test } from 'vitest';

import { gossip, logs, pastAndFuture, stampedLines, writeFiles } from '../../helpers/logs.js';
import { LONG } from '../../helpers/support.js';

const FOLDER = 'test/inputs/logs';
const named = (start) =>
  readdirSync(FOLDER).flatMap((name) => (name.startsWith(start) ? `${FOLDER}/${name}` : []));
/** The column of --pretty that has the message, without the fields after it. */
const messages = (...args) =>
  logs([...args, '--pretty']).lines.map((line) =>
    line.split(/ {2,}/).findLast((column) => !/^\w+=/.test(column)),
  );
const TRACE = 'TypeError: pool is undefined';

test.each([
  [
    'crash',
    '--concurrent-with',
    'TypeError',
    [],
    /line 2 has no stamp[^]*0 lines certainly.*1 left open/,
  ],
  ['cri', '--concurrent-with', 'card declined', [], /0 left open/],
  [
    'cri',
    '--past-of',
    '16 kB of body',
    ['ledger started', 'order placed', 'card declined'],
    /0 left/,
  ],
  ['mix-stern', '--past-of', 'TypeError', ['pool resized', TRACE], /has no stamp/],
  ['mix-pm2', '--past-of', 'TypeError', ['pool resized', TRACE], /has no stamp/],
  ['newest', '--past-of', 'TypeError', ['pool resized', 'query failed', TRACE], /0 left open/],
  ['newest', '--future-of', 'TypeError', [TRACE, 'shutting down'], /0 left open/],
  [
    'row',
    '--past-of',
    'job failed',
    ['job queued', 'job failed'],
    /1 line .* another process's stamp.*line 4\).*bloomStamp/,
  ],
  [
    'mixed',
    '--past-of',
    'order failed',
    ['order placed', 'cache warmed', 'charge started', 'card declined', 'order failed'],
    /^[^\n]*0 left open\n$/,
  ],
  [
    'preview',
    '--past-of',
    'payment failed',
    [],
    /timeout\n.*give sg\S+ or ".*:1"\n.*card expired\n.*give sg\S+ or ".*:2"/,
  ],
  [
    'preview',
    '--future-of',
    `${FOLDER}/preview.log:2`,
    ['payment failed: card expired'],
    /line 2: 0 lines/,
  ],
  ['docker', '--past-of', 'balance < 0', ['order placed', 'balance < 0'], /0 left open/],
])('%s %s %s', (start, flag, text, expected, warning) => {
  expect(messages(...named(start), flag, text)).toEqual(expected);
  expect(logs([...named(start), flag, text]).stderr).toMatch(warning);
});

test.each(readdirSync(`${FOLDER}/exports`))('the export %s', (name) => {
  const args = [`${FOLDER}/exports/${name}`, '--past-of', 'card declined'];
  expect(logs([...args, '--pretty']).lines.map((line) => line.split(/ {2,}/).slice(1))).toEqual([
    ['shop', 'order placed'],
    ['ledger', 'charge started'],
    ['ledger', 'card declined'],
  ]);
  // What is printed can be read again.
  const { stdout } = logs(args);
  expect(logs(['-', '--future-of', 'order placed'], stdout).stdout).toBe(stdout);
});

describe('against exact causality, with a third of the events unstamped', () => {
  const events = gossip(4, 150, 7);
  const stamps = stampedLines(events).map((line) => JSON.parse(line).stamp);
  const all = events.map(({ node }, event) => {
    const stamp = event % 3 === 1 ? undefined : stamps[event];
    const fields = { name: `s${node}`, stamp, msg: `<${event}>` };
    const time = new Date(1.79e12 + event * 1000).toISOString();
    return { ...fields, fields, time, line: stamp ? JSON.stringify(fields) : `Error: <${event}>` };
  });
  const byNode = (write) =>
    Object.fromEntries(
      [0, 1, 2, 3].map((n) => [
        `s${n}`,
        write(
          all.filter(({ name }) => name === `s${n}`),
          n,
        ),
      ]),
    );
  const trace = (prefix, { line, stamp, msg }) =>
    [line, ...(stamp ? [] : [`    at ${msg.slice(1, -1)}`])].map((text) => prefix + text);
  const pieces = (text) => text.match(/.{1,37}/g);
  const pretty = (value) => JSON.stringify(value, null, 2);
  const attribute = (key, stringValue) => ({ key, value: { stringValue } });

  const FORMS = {
    'a file for each process': byNode((own) => own.flatMap((each) => trace('', each))),
    'each file upside down': byNode((own) => own.flatMap((each) => trace('', each)).reverse()),
    'stern with timestamps': {
      all: all.flatMap((each) => trace(`${each.name}-6f7 app ${each.time} `, each)),
    },
    syslog: {
      all: all.flatMap((each) =>
        trace(`Dec  1 ${each.time.slice(11, 19)} host ${each.name}[7]: `, each),
      ),
    },
    'PM2 without padding': { all: all.flatMap((each) => trace(`1|${each.name}| `, each)) },
    'labels, newest first': {
      all: all
        .flatMap((each) => trace(`${each.time} {app="x", pod="${each.name}"} `, each))
        .reverse(),
    },
    'prefixed logfmt': {
      all: all.map(
        ({ name, stamp, msg }) =>
          `${name} app ${stamp ? `level=info stamp=${stamp} msg=` : ''}${msg}`,
      ),
    },
    'stamps below, newest first': byNode((own) =>
      own
        .toReversed()
        .flatMap(({ stamp, msg }) => [`INFO ${msg}`, ...(stamp ? [`    stamp: "${stamp}"`] : [])]),
    ),
    'a level before JSON': byNode((own) =>
      own.map(({ stamp, msg }) => (stamp ? `info: ${msg} {"stamp":"${stamp}"}` : msg)),
    ),
    'CSV without quotes': byNode((own) =>
      own.map(({ time, stamp = '', msg }) => `${time},${stamp},got ${msg}`),
    ),
    'CSV with cells of several lines, newest first': byNode((own) => [
      'message;service;bloomStamp',
      ...own.map(({ name, stamp = '', msg }) => `"got ""it"";\n${msg}";${name};${stamp}`).reverse(),
    ]),
    'numbered lines': byNode((own) =>
      own
        .flatMap((each) => trace('', each))
        .map((line, i) => `${String(i + 1).padStart(6)}\t${line}`),
    ),
    'the names and numbers of grep, in colour': {
      all: all.flatMap((each, i) =>
        trace('', each).map(
          (line, j) => `\x1b[35m\x1b[K${each.name}.log\x1b[m\x1b[K:${2 * i + j}:${line}`,
        ),
      ),
    },
    'quoted in a mail': byNode((own) => own.flatMap((each) => trace('>   ', each))),
    'a shared journal, with messages as bytes': {
      all: all.map(({ name, line }) =>
        JSON.stringify({
          _PID: name.slice(1),
          MESSAGE: [...Buffer.from(`\x1b[32m${line}\x1b[0m`)],
        }),
      ),
    },
    'a collector that names the pod in a nested field': {
      all: all.map(({ name, line }) => JSON.stringify({ k8s: { pod_name: name }, message: line })),
    },
    'every value in an array': byNode((own) =>
      own.map(({ msg, stamp }) =>
        JSON.stringify({ fields: { message: [msg], stamp: stamp && [stamp] } }),
      ),
    ),
    'a stamp before a bar': byNode((own) =>
      own.map(({ stamp, msg }) => (stamp ? `${stamp} | ${msg}` : msg)),
    ),
    'a stamp before fields, newest first': byNode((own) =>
      own.map(({ stamp = '-', msg }) => `${stamp} msg=${msg}`).reverse(),
    ),
    'CRI parts': byNode((own) =>
      own.flatMap(({ line, stamp, time }) =>
        pieces(line).map(
          (part, i, parts) =>
            `${time} ${stamp ? 'stdout' : 'stderr'} ${i + 1 < parts.length ? 'P' : 'F'} ${part}`,
        ),
      ),
    ),
    'Docker parts': byNode((own) =>
      own.flatMap(({ line, time }) =>
        pieces(`${line}$`).map((part) =>
          JSON.stringify({ log: part.replace('$', '\n'), stream: 'stdout', time }),
        ),
      ),
    ),
    'streams of [time, line], newest first': {
      all: JSON.stringify({
        data: {
          result: Object.entries(
            byNode((own) => own.map(({ time, line }) => [time, line]).reverse()),
          ).map(([app, values]) => ({ stream: { app }, values })),
        },
      }),
    },
    'hits that repeat the stamp': byNode((own) =>
      pretty({
        hits: {
          hits: own.map(({ fields, stamp }) => ({ _source: fields, fields: { stamp: [stamp] } })),
        },
      }),
    ),
    'records with attributes': {
      all: pretty({
        resourceLogs: Object.entries(
          byNode((own) =>
            own.map(({ msg, stamp }) => ({
              body: { stringValue: msg },
              attributes: stamp ? [attribute('stamp', stamp)] : [],
            })),
          ),
        ).map(([name, logRecords]) => ({
          resource: { attributes: [attribute('service.name', name)] },
          scopeLogs: [{ logRecords }],
        })),
      }),
    },
    'objects in a row': byNode((own) => own.map(({ fields }) => pretty(fields)).join('\n')),
  };
  const numbers = ({ stdout }) =>
    [...stdout.matchAll(/<(\d+)>/g)].map(([, event]) => Number(event));
  // An event that was logged without a stamp may also have sent or received, which no neighbour shows.
  const QUERIES = [75, 76].flatMap((chosen) => {
    const { past, future } = pastAndFuture(events, chosen);
    const neither = new Set(
      [...events.keys()].filter((event) => !past.has(event) && !future.has(event)),
    );
    return Object.entries({ 'past-of': past, 'future-of': future, 'concurrent-with': neither }).map(
      ([flag, truth]) => ({ args: [`--${flag}`, `<${chosen}>`, '--pretty'], truth }),
    );
  });
  const answers = (files, queries, ...more) =>
    queries.map(({ args }) => numbers(logs([...files, ...args, ...more])).sort((a, b) => a - b));
  const plain = () => writeFiles(Object.values(FORMS)[0]);
  let expected;
  beforeEach(() => void (expected ??= answers(plain(), QUERIES)));

  test('nothing certain is false, and nothing true is left out with --open', () => {
    const open = answers(plain(), QUERIES, '--open');
    QUERIES.forEach(({ truth }, i) => {
      expect(expected[i].filter((event) => !truth.has(event))).toEqual([]);
      expect([...truth].filter((event) => !open[i].includes(event))).toEqual([]);
    });
    expect(
      Math.min(expected[0].length, expected[1].length, expected[3].length, expected[4].length),
    ).toBeGreaterThan(30);
  });

  test.each(Object.keys(FORMS).slice(1))('%s gives the same answers', (form) => {
    const files = writeFiles(FORMS[form]);
    expect(answers(files, QUERIES.slice(3, 5))).toEqual(expected.slice(3, 5));
    const { stdout, stderr } = logs([...files, '--pretty']);
    expect([numbers({ stdout }).length, /\bsg[\w-]{20}/.test(stdout)]).toEqual([
      events.length,
      false,
    ]);
    expect(stderr).not.toMatch(/another process|no stamp was found/);
  });

  test('--pretty marks no line wrongly, with or without the lines between', () => {
    for (const filter of [[], ['--where', '5>']]) {
      const lines = logs([...plain(), '--pretty', ...filter]).lines.filter((line) =>
        /<\d+>/.test(line),
      );
      const marks = lines.slice(1).map((line, i) => {
        const [[above], [below]] = [lines[i], line].map((stdout) => numbers({ stdout }));
        const { past, future } = pastAndFuture(events, below);
        const mark = /^[a-z]*/.exec(line)[0];
        if (mark === '' || mark === 'assumed') expect(past).toContain(above);
        if (mark === '') expect(below % 3).not.toBe(1);
        if (mark === 'concurrent') expect(past.has(above) || future.has(above)).toBe(false);
        return mark;
      });
      expect(new Set(marks)).toEqual(new Set(['', 'assumed', 'open', 'concurrent']));
    }
  });

  test('in a stream of several processes with no prefix, a line without a stamp is open', () => {
    const input = all.map(({ line }) => line);
    expect(logs(['-', '--past-of', '<76>'], input).stderr).toMatch(/no stamp.*several processes'/);
    expect(logs(['-', '--past-of', '<75>'], input).events).toEqual(
      expect.not.arrayContaining([1, 4, 7]),
    );
    expect(logs(['-', '--past-of', '<75>'], input).stdout).not.toMatch(/Error/);
  });
});

describe('stamps that are not the line’s own', () => {
  const [worker, producer] = [1, 2].map(() => new BloomClock({ size: 1, recent: 4 }));
  const foreign = producer.tick();
  const line = (msg, more) =>
    JSON.stringify({ pid: 7, hostname: 'a', msg, stamp: worker.tick(), ...more });

  test('a row’s stamp is noticed without its maker’s log, and a restart is not', () => {
    const input = [line('a'), line('b', { stamp: foreign }), line('c')];
    expect(logs(['-'], input).stderr).toMatch(/1 line with what seems.*line 2\)/);
    const restarted = new BloomClock({ size: 1, recent: 4, now: () => Date.now() + 9e3 });
    expect(logs(['-'], [line('a'), line('b'), line('c', { stamp: restarted.tick() })]).stderr).toBe(
      '',
    );
  });

  test('the recommended field wins, and a printed row or a header gives a line no stamp', () => {
    const own = ['a', 'b'].map((msg) => line(msg, { bloomStamp: worker.tick(), stamp: foreign }));
    expect(logs(['-', '--past-of', '"b"'], own.toReversed())).toMatchObject({ lines: own });
    const input = [
      line('a'),
      'Row {',
      `  stamp: '${foreign}'`,
      `got bloom-clock: ${foreign}`,
      line(`saw ${foreign}`, { stamp: undefined }),
      line('c'),
    ];
    expect(logs(['-', '--past-of', '"c"'], input).lines).toEqual(input);
  });
});

test('a document is read below a comment, and with spaces around a wrapped line', () => {
  const events = stampedLines(gossip(1, 3)).map((line) => ({ message: ` ${line} ` }));
  const input = `// exported today\n${JSON.stringify({ events }, null, 2)}\n`;
  expect(logs(['-', '--past-of', '<1>'], input).events).toEqual([0, 1]);
});

test('a file without stamps is named, and a document that is cut short is refused', () => {
  const lines = stampedLines(gossip(2, 9));
  const document = JSON.stringify(
    lines.map((line) => JSON.parse(line)),
    null,
    1,
  );
  const [good, bare, cut, dump] = writeFiles({
    good: lines,
    bare: 'hello\n',
    cut: document.slice(0, -99),
    dump: ['{', ' "a": 1', '}', ...lines],
  });
  expect(logs([good, bare]).stderr).toMatch(/bare: no stamp was found/);
  expect(logs([bare])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/bare: none of 1 line/),
  });
  expect(logs([cut])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/cut: a JSON document is cut short/),
  });
  expect(logs([dump]).lines).toHaveLength(12);
});

test('a document over the limit is refused, with what to do instead', LONG, () => {
  const [file] = writeFiles({ large: '' });
  for (const end of ['\n', '']) {
    writeFileSync(
      file,
      `[${end}${`${stampedLines(gossip(1, 1))[0].padEnd(1024)},${end}`.repeat(132_000)}0]`,
    );
    expect(logs([file])).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/128 MiB.*one entry a line/),
    });
  }
});
