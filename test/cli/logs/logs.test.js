import { spawnSync } from 'node:child_process';
import { gzipSync } from 'node:zlib';

import { BloomClock } from 'bloom-clock';
import { describe, expect, test } from 'vitest';

import { gossip, logs, pastAndFuture, stampedLines, writeFiles } from '../../helpers/logs.js';
import { CLI, cli, LONG } from '../../helpers/support.js';

const EVENTS = gossip(30, 600);
const LINES = stampedLines(EVENTS, { size: 1, recent: 6 });
const { past, future, causes } = pastAndFuture(EVENTS, 300);
const sorted = (lines) => logs(['-'], lines);
const SORTED = sorted(LINES.toReversed()).lines;

function expectCausal(order) {
  const places = new Map(order.map((event, place) => [event, place]));
  expect(places.size).toBe(EVENTS.length);
  expect(
    order.filter((event) => causes[event].some((cause) => places.get(cause) > places.get(event))),
  ).toEqual([]);
}

const [shop, ledger] = [9e6, 1e3].map(
  (wall) => new BloomClock({ size: 1, recent: 4, now: () => wall }),
);
const line = (msg, stamp, more) => JSON.stringify({ msg, stamp, ...more });
const sent = shop.tick();
const ORDER = line('order', sent);
ledger.merge(sent);
const WAITING = line('waiting', ledger.now());
const charged = ledger.tick();
const CHARGE = line('charge', charged);
const ASIDE = line('aside', shop.tick());

test('lines from any files come out unchanged, with causes first', () => {
  const byNode = Object.fromEntries(
    [0, 1, 2].map((n) => [`${n}.log`, LINES.filter((_, i) => EVENTS[i].node % 3 === n)]),
  );
  const result = logs(writeFiles(byNode).reverse());
  expect(result).toMatchObject({ status: 0, stderr: '', lines: SORTED });
  expect(result.lines.toSorted()).toEqual(LINES.toSorted());
  expectCausal(result.events);
});

test('each query is certain, and with --open misses nothing', () => {
  const neither = new Set(
    [...EVENTS.keys()].filter((event) => !past.has(event) && !future.has(event)),
  );
  for (const [flag, truth] of [
    ['--past-of', past],
    ['--future-of', future],
    ['--concurrent-with', neither],
  ]) {
    const [certain, all] = [[], ['--open']].map((more) =>
      logs(['-', flag, '<300>', ...more], LINES),
    );
    expect(certain.events.filter((event) => !truth.has(event))).toEqual([]);
    expect(certain.events.length).toBeGreaterThan(10);
    expect([...truth].filter((event) => !all.events.includes(event))).toEqual([]);
    expect(all.lines).toEqual(SORTED.filter((each) => all.lines.includes(each)));
    expect(certain.stderr).toMatch(`; ${all.lines.length - certain.lines.length} left open`);
  }
});

test('stamps without a table are sorted, and a query says what is missing', () => {
  const plain = stampedLines(EVENTS, { size: 32, recent: 0 });
  expectCausal(sorted(plain.toReversed()).events);
  for (const args of [['--past-of', '<300>'], ['--shiviz']])
    expect(logs(['-', ...args], plain)).toMatchObject({
      status: 1,
      stdout: '',
      stderr: expect.stringMatching(/no table.*recent: 16/),
    });
  expect(logs(['-', '--past-of', '<300>', '--open'], plain).events).toEqual(
    expect.arrayContaining([...past]),
  );
});

test.each([
  [['--past-of', 'nowhere'], 1, /no line contains "nowhere"; give text/],
  [['--past-of', '<30'], 1, /11 lines contain.*narrow it[^]*line 31: .*<30>[^]*give sg/],
  [['--field', 'other'], 1, /none of 600 lines has a stamp in "other"/],
  [['--past-of', 'a', '--future-of', 'b'], 2, /only one of/],
  [['--open'], 2, /--open goes with/],
  [['missing.log'], 1, /missing.log: no such file/],
  [['test'], 1, /test: this is a directory/],
])('%j is an error', (args, status, message) => {
  expect(logs(['-', ...args], LINES)).toMatchObject({
    status,
    stdout: '',
    stderr: expect.stringMatching(message),
  });
});

describe('untidy logs', () => {
  test('gzip, UTF-16, and rotated files that overlap', () => {
    const text = (from, to, end = '\n') => LINES.slice(from, to).join(end) + end;
    const files = writeFiles({
      'app.log.2.gz': gzipSync(text(0, 250)),
      'app.log.1': Buffer.from(`\ufeff${text(200, 450, '\r\n')}`, 'utf16le'),
      'app.log': `\ufeff${text(440, 600)}${LINES[0].slice(0, 40)}`,
      'empty.log': '',
    });
    const { lines, stderr } = logs(files);
    expect(lines.filter((each) => each !== LINES[0].slice(0, 40))).toEqual(SORTED);
    expect(lines).toHaveLength(601);
    expect(stderr).toMatch(
      /60 lines left out, as copies[^]*1 line of JSON that is cut short.*app.log: line 161/,
    );
    expect(logs([...files, '--past-of', '<220>']).status).toBe(0);
  });

  test('a gzip file that ends early, and input too large for memory', LONG, () => {
    const many = stampedLines(gossip(9, 6000)).map(
      (each) => `${each.slice(0, -1)},"pad":"${'x'.repeat(3000)}"}`,
    );
    const zipped = gzipSync(`${many.join('\n')}\n`, { level: 1 });
    expect(logs(['-'], zipped).lines.toSorted().join()).toBe(many.toSorted().join());
    const cut = logs(['-'], zipped.subarray(0, zipped.length >> 1));
    expect([cut.status, cut.events.length > 2000]).toEqual([0, true]);
    expect(cut.stderr).toMatch(/gzip data is damaged.*missing/);
  });

  test.each([
    (name) => `[pod/${name}-1/app] `,
    (name) => `[pod/${name}-1/app] 2026-01-01T00:00:00.000000001Z `,
    (name) => `${name}-1  | `,
    (name) => `\x1b[36m${name}-1  |\x1b[0m `,
  ])('a stack trace stays with its own container’s line (%#)', (prefix) => {
    const [a, b] = ['shop', 'ledger'].map(prefix);
    const [order, charge, trace] = [a + ORDER, b + CHARGE, `${b}    at pay {"id":7}`];
    const input = [`${a}starting`, charge, order, trace, `${a}{"msg":"bare"}`, a + ASIDE];
    const all = sorted(input);
    expect(all.lines.filter((each) => each !== a + ASIDE)).toEqual([
      input[0],
      order,
      input[4],
      charge,
      trace,
    ]);
    expect(all.stderr).toMatch(/1 line of JSON without a stamp[^]*2 lines of other text/);
    const asked = logs(['-', '--past-of', 'at pay'], input);
    // The line before the order is in its past. The one after it may have come after the message left.
    expect([asked.lines, asked.stderr]).toEqual([
      [input[0], order, charge, trace],
      expect.stringMatching(/1 line certainly.*1 assumed.*1 left open/),
    ]);
  });

  test('a stamp that is not an event can come after a line, and is never certainly before one', () => {
    const input = [CHARGE, WAITING, ORDER];
    expect(sorted(input)).toMatchObject({
      lines: [ORDER, WAITING, CHARGE],
      stderr: expect.stringMatching(/1 line with a stamp that is not an event/),
    });
    expect(logs(['-', '--future-of', 'order'], input).lines).toEqual([ORDER, WAITING, CHARGE]);
    expect(logs(['-', '--past-of', 'waiting'], input).lines).toEqual([ORDER, WAITING]);
    expect(logs(['-', '--past-of', 'charge'], input)).toMatchObject({
      lines: [ORDER, CHARGE],
      stderr: expect.stringMatching(/1 left open/),
    });
  });

  test('two clusters, a damaged stamp, a line logged twice, and bytes that are no text', () => {
    const odd = [line('cut', String(sent).slice(0, -2)), '{"msg":"\xff"}'];
    const input = Buffer.from([CHARGE, CHARGE, ...odd, ...LINES, ORDER].join('\n'), 'latin1');
    const { stdout, stderr } = cli(['logs', '-'], input, { encoding: 'latin1' });
    expect(stdout).toBe(`${[ORDER, CHARGE, CHARGE, ...odd, ...SORTED].join('\n')}\n`);
    expect(stderr).toMatch(
      /1 line with something else in the stamp's field[^]*2 clusters.*600 lines of .*recent: 6/,
    );
    expect(logs(['-', '--future-of', 'order'], input).stderr).toMatch(
      /2 lines certainly.*602 left open/,
    );
  });
});

test('the field is found: nested, signed, beside a header, and different for each service', () => {
  const header = { req: { headers: { 'bloom-clock': `${sent}.${'A'.repeat(22)}` } } };
  const order = JSON.stringify({ msg: 'order', 'trace.ctx': { é: `${sent}.${'A'.repeat(22)}` } });
  const [charge, bare] = [
    line('charge', charged, { ...header, received: sent }),
    line('bare', undefined, header),
  ];
  const found = sorted([charge, bare, order]);
  expect(found.lines).toEqual([order, charge, bare]);
  expect(found.stderr).toMatch(
    /read from "stamp".*those in "received".*only quoted[^]*1 line of JSON without/,
  );
  expect(logs(['-', '--field', 'trace.ctx.é'], [charge, order]).stderr).toMatch(
    /1 line of JSON without a stamp.*line 1\)/,
  );
  const docker = [CHARGE, ORDER].map((each) =>
    JSON.stringify({ log: `${each}\n`, stream: 'stdout' }),
  );
  expect(sorted(docker).lines).toEqual(docker.toReversed());
});

test.runIf(process.platform === 'linux')(
  'on a terminal text stays text, and head ends it quietly',
  () => {
    const [hostile, long] = writeFiles({
      'a.log': [ORDER, '\x1b]0;title\x07\tx'],
      'b.log': stampedLines(gossip(9, 9000)),
    });
    const command = (file) => `'${process.execPath}' '${CLI}' logs '${file}'`;
    const shown = spawnSync('script', ['-qec', command(hostile), '/dev/null'], {
      encoding: 'utf8',
    }).stdout;
    expect(shown).toContain('\\u001b]0;title\\u0007\tx');
    expect(shown).toMatch(/Opening file 1 of 1/);
    const piped = spawnSync('bash', ['-o', 'pipefail', '-c', `${command(long)} | head -1`], {
      encoding: 'utf8',
    });
    expect(piped).toMatchObject({
      status: 0,
      stderr: '',
      stdout: expect.stringMatching(/^\{.*\}\n$/),
    });
  },
);

describe('--shiviz', () => {
  /** Parses an upload as ShiViz does, and checks each rule of its graph. */
  function draw(upload) {
    const [pattern, delimiter, ...rest] = upload.split('\n');
    expect(delimiter).toBe('');
    const events = [...rest.join('\n').matchAll(new RegExp(`^${pattern}$`, 'gm'))].map(
      ({ groups }) => ({ ...groups, clock: JSON.parse(groups.clock) }),
    );
    const hosts = {};
    for (const event of events) {
      const { host, clock } = event;
      if (hosts[host] === undefined) hosts[host] = [];
      const implied = { ...hosts[host].at(-1)?.clock };
      for (const other of Object.keys(clock).filter((name) => name !== host))
        for (const [name, count] of Object.entries(hosts[other][clock[other] - 1].clock))
          implied[name] = Math.max(count, implied[name] ?? 0);
      expect(clock).toEqual({ ...implied, [host]: hosts[host].push(event) });
    }
    return events;
  }

  test('its clocks obey the parser’s rules, and show just what the queries find', () => {
    const input = LINES.filter((_, event) => event % 3 === 0);
    const { stdout } = logs(['-', '--shiviz'], input);
    const events = draw(stdout).map((each) => ({
      ...each,
      number: Number(
        /^\\u003c(\d+)\\u003e \| \{"hostname":"host \d+","msg":"[^"]*"\}$/.exec(each.event)[1],
      ),
    }));
    expect(events.map(({ host }) => host)).toEqual(
      events.map(({ number }) => `host_${EVENTS[number].node}`),
    );
    const { clock } = events.find(({ number }) => number === 300);
    const drawnPast = events.filter((each) => each.clock[each.host] <= clock[each.host]);
    expect(drawnPast.map(({ number }) => number)).toEqual(
      logs(['-', '--past-of', '<300>'], input).events,
    );
    expect(
      JSON.parse(cli(['tune', '-', '--json', '--sizes', '1', '--recent', '0'], stdout).stdout),
    ).toMatchObject({ events: 200, warnings: [] });
  });

  test('hosts are told apart, text stays text, and what is not drawn is counted', () => {
    const named = (text) => text.replace('{', '{"name":"constructor",');
    const { stdout, stderr } = logs(
      ['-', '--shiviz'],
      [named(ORDER), ' <b>\u2028x {"x":1}', WAITING, named(CHARGE)],
    );
    expect(draw(stdout).map(({ host }) => host)).toEqual(['constructo~2', 'constructo~3']);
    expect(stdout).toContain('\\n \\u003cb\\u003e\\u2028x');
    expect(stderr).toMatch(/1 line not drawn/);
  });
});
