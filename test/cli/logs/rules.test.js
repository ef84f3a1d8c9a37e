// The four rules of reading: what is certain, whose a stamp is, where an entry ends, and what is shown.
import { readdirSync, readFileSync } from 'node:fs';

import { BloomClock } from 'bloom-clock';
import { describe, expect, test } from 'vitest';

import { logs, writeFiles } from '../../helpers/logs.js';

const FOLDER = 'test/inputs/logs/rules';
const named = (start) =>
  readdirSync(FOLDER).flatMap((name) => (name.startsWith(start) ? `${FOLDER}/${name}` : []));
/** The output of --pretty without its times, and with single spaces. */
const tidy = ({ lines }) =>
  lines.map((line) =>
    line
      .replace(/\d{4}-\S+ \S+/, '')
      .replace(/ +/g, ' ')
      .trim(),
  );
const pretty = (start, ...args) => {
  const result = logs([...named(start), ...args, '--pretty']);
  return { ...result, lines: tidy(result) };
};

let wall = 1.79e12;
const newClock = () => new BloomClock({ size: 1, recent: 16, now: () => ++wall });
const logger =
  (own, clock = newClock()) =>
  (msg, more) =>
    JSON.stringify({ ...own, bloomStamp: clock.tick(), msg, ...more });

describe('only a stamp makes a line certain', () => {
  test('a crash between two joined logs may be either process’s', () => {
    expect(pretty('cat', '--past-of', 'poison job')).toMatchObject({
      lines: ['worker worker started', 'worker poison job sent'],
      stderr: expect.stringMatching(/1 line certainly came before it; 2 left open/),
    });
    expect(pretty('cat', '--past-of', 'TypeError').stderr).toMatch(
      /0 lines certainly.*; 1 assumed/,
    );
  });

  test('a line that was written around a buffered logger is assumed, in an answer or out of it', () => {
    expect(pretty('async', '--past-of', 'card declined')).toMatchObject({
      lines: [
        'shop 1 started',
        'assumed shop 4 pool exhausted',
        'shop 2 order placed',
        'ledger card declined',
      ],
      stderr: expect.stringMatching(/2 lines certainly came before it; 1 assumed.*; 0 left open/),
    });
    expect(pretty('async', '--future-of', '3 sent').stderr).toMatch(/1 without a stamp left out/);
  });

  test('in a shared journal, a line belongs to the process that its fields name', () => {
    expect(pretty('journal', '--past-of', 'card declined')).toMatchObject({
      lines: ['shop order placed', 'shop card declined'],
      stderr: expect.stringMatching(/1 line certainly came before it; 1 left open/),
    });
    expect(pretty('journal').lines).toContain('open backup nightly backup finished');
  });

  test('a line without a stamp that names its process keeps that process’s neighbours', () => {
    const [shop, mail] = [1, 2].map((pid) => logger({ pid, hostname: 'h' }));
    const bare = JSON.stringify({ pid: 1, hostname: 'h', msg: 'bare' });
    const input = [shop('a'), mail('x'), bare, 'whose?', mail('y'), shop('b')];
    expect(logs(['-', '--past-of', '"b"'], input).lines).toEqual([input[0], bare, input[5]]);
    expect(logs(['-'], input).lines.toSorted()).toEqual(input.toSorted());
  });
});

describe('every stamp is accounted for', () => {
  test('a printed row only quotes its stamp', () => {
    expect(pretty('row', '--past-of', 'shop idle')).toMatchObject({
      lines: ['shop A1 write 99', 'shop shop idle'],
      stderr: expect.stringMatching(
        /kiosk.log: .*"stamp" \(1 line, first: line 2\) were taken as only quoted/,
      ),
    });
  });

  test.each([
    (stamp) => JSON.stringify({ item: 'A1', stamp }),
    (stamp) => JSON.stringify({ name: 'Widget', stamp }),
    (stamp) => JSON.stringify({ message: 'from the outbox', stamp }),
    (stamp) => JSON.stringify({ pid: 2, hostname: 'h', msg: 'row', row: { stamp } }),
    (stamp) => `saw ${stamp}`,
    (stamp) => `item=A1 stamp=${stamp}`,
  ])('so does a row in another form, first in its file or not (%#)', (print) => {
    const clock = newClock();
    const [shop, kiosk] = [logger({ pid: 1 }, clock), logger({ pid: 2, hostname: 'h' })];
    const row = print(clock.tick());
    const idle = shop('idle');
    for (const lines of [
      [kiosk('up'), row],
      [row, kiosk('up')],
    ]) {
      const files = writeFiles({ shop: [idle], kiosk: lines });
      expect(logs([...files, '--past-of', 'idle'])).toMatchObject({
        lines: [idle],
        stderr: expect.stringMatching(/only quoted/),
      });
    }
  });

  test('another logger in the same file keeps its own field', () => {
    const clock = newClock();
    const input = [
      logger({ name: 'shop' }, clock)('a'),
      `name=ledger stamp=${clock.tick()} msg=b`,
      JSON.stringify({ service: 'mail', message: 'c', at: clock.tick() }),
    ];
    expect(logs(['-', '--past-of', '"c"'], input).stderr).toMatch(
      /^.*"bloomStamp".*"stamp".*"at".*--field settles it\n.*2 lines certainly/,
    );
  });

  test('an entry that a restart went on writing after is split off', () => {
    expect(pretty('glued', '--future-of', 'bad price').lines).toEqual([
      'ledger bad price sent',
      'shop price…',
      'concurrent ledger shop is back',
    ]);
    const { lines, stderr } = pretty('glued', '--past-of', `${FOLDER}/glued-shop.log:2`);
    expect(lines).toEqual(['shop listening', 'shop serving']);
    expect(stderr).toMatch(/1 line split from the end of another.*line 1\)[^]*shop.log: line 2: 1/);
  });

  test('wherever a line is cut, the next entry is found or the line is named', () => {
    const log = logger({ level: 30 });
    const cases = Array.from({ length: 150 }, (_, i) => {
      const cut = log('cut', { list: [{ a: 1 }, { b: 2 }], row: { c: 3 } });
      return [cut.slice(0, 3 + (i % (cut.length - 2))), log(`<${i}>`)];
    });
    const { lines, stderr } = logs(
      ['-'],
      cases.map((halves) => halves.join('')),
    );
    const unsplit = cases.filter(([, next]) => !lines.includes(next));
    // Where a value may begin, only a second stamp shows that another entry does.
    expect(unsplit.filter(([cut]) => !/(?:":|\[|\},)$/.test(cut))).toEqual([]);
    const doubled = unsplit.filter(([cut]) => cut.includes('"msg"'));
    expect(stderr).toMatch(`${doubled.length} lines with two stamps`);
  });

  test.each([
    (a, b) => [`msg=first bloomStamp=${a} note="cumsg=second bloomStamp=${b}`],
    (a, b) => ['INFO first', `    bloomStamp: "${a}"`, `    bloomStamp: "${b}"`],
    (a, b) => [`{"bloomStamp":"${a}","msg":"child","bloomStamp":"${b}"}`],
  ])('two stamps that cannot be split get a warning (%#)', (write) => {
    const clock = newClock();
    const input = write(clock.tick(), clock.tick());
    expect(logs(['-'], input)).toMatchObject({
      lines: input,
      stderr: expect.stringMatching(/1 line with two stamps of its own.*line 1\)/),
    });
  });
});

describe('an entry’s bounds come before its stamp', () => {
  test('numbered lines, and lines with a file’s name', () => {
    expect(pretty('numbered', '--past-of', 'card declined').stderr).toMatch(/3 lines certainly/);
    expect(pretty('grep-names', '--past-of', 'order cancelled').lines).toEqual([
      'shop order placed',
      'order: "A1"',
      'shop cache warmed',
      'shop order cancelled',
    ]);
  });

  test.each(['12:00:0# ', 'INFO:root:', 'info: '])('%j is no margin', (start) => {
    const clock = newClock();
    const input = [1, 2].map((n) => `${start.replace('#', n)}step ${n} ${clock.tick()}`);
    expect(logs(['-', '--past-of', 'step 2'], input).lines).toEqual(input);
  });

  test('a cell of CSV may span lines, and the header is no line of the log', () => {
    const { lines, stderr } = logs([...named('cell'), '--future-of', 'order placed']);
    expect(lines.map((line) => line.slice(0, 6))).toEqual(['2026-1', '2026-1', 'reason', '2026-1']);
    expect(stderr).toMatch(/^[^\n]*2 lines certainly came after it; 0 left open\n$/);
    expect(logs(named('cell')).lines).toEqual(['time,service,message,bloomStamp', ...lines]);
  });

  test.each([
    ['a title above the header', (text) => `Export of today\n\n${text}`],
    ['spaces after the commas', (text) => text.replaceAll(',', ', ')],
    ['spaces in the rows alone', (text) => text.replace(/(?<=\n[^]*),/g, ',  ')],
    ['a comma after each row', (text) => text.replaceAll('\r', ',\r')],
    ['tabs', (text) => text.replaceAll(',', '\t')],
    ['no header', (text) => text.slice(text.indexOf('\n') + 1)],
  ])('rows are whole with %s', (_, change) => {
    const input = change(readFileSync(named('cell')[0], 'utf8'));
    const { lines, stderr } = logs(['-', '--future-of', 'card declined'], input);
    expect(lines.map((line) => line.slice(0, 6))).toEqual(['2026-1', 'reason', '2026-1']);
    expect(stderr).toMatch(/1 line certainly came after it; \d left open/);
  });

  test('a row that is cut off in a cell leaves the rows below it alone', () => {
    const clock = newClock();
    const rows = ['a', '"cut', 'b', 'c'].map((text) => `${clock.tick()},${text}`);
    const input = ['bloomStamp,message', ...rows];
    expect(logs(['-', '--past-of', rows[2]], input).lines).toEqual(rows.slice(0, 3));
  });

  test('a whole JSON line is an entry, whatever arrays it holds', () => {
    expect(logs(named('lists')).lines.map((line) => JSON.parse(line).fields.message)).toEqual([
      ['order placed'],
      ['card declined'],
    ]);
    const clock = newClock();
    const input = ['a', 'b'].map((text) =>
      JSON.stringify({ data: [text, { stamp: clock.tick() }] }),
    );
    expect(logs(['-'], input.toReversed()).lines).toEqual(input);
  });
});

describe('what a person sees is matched and shown', () => {
  test('colour codes do not count', () => {
    expect(pretty('colour', '--where', 'ERROR (shop').lines).toEqual(['shop card declined']);
    expect(pretty('colour', '--where', '31m').lines).toEqual([]);
    const input = [logger({ name: 'shop' })('card \x1b[31mdeclined\x1b[0m')];
    expect(tidy(logs(['-', '--where', 'card declined', '--pretty'], input))).toEqual([
      'shop card declined',
    ]);
  });

  test('--pretty shows the other fields', () => {
    expect(pretty('fields', '--where', 'A1').lines).toEqual([
      'shop read item=A1 count=98',
      'shop write item=A1 count=97',
      'concurrent kiosk read item=A1 count=98',
      'kiosk request failed item=A1 err.type=Error err.message="no funds"',
      'err.stack: Error: no funds',
      'at charge (kiosk.js:4:9)',
    ]);
    const input = [`msg="a b" name=shop n=1 note="\x1b]0;x\x07 y" stamp=${newClock().tick()}`];
    expect(tidy(logs(['-', '--pretty'], input))[0]).toMatch(/^shop a b n=1 note=[ -~]*y[ -~]*$/);
  });

  test('a logged name is a field, whether it comes after the logger’s or replaces it', () => {
    expect(pretty('name').lines).toEqual([
      'shop order placed n=1',
      'shop card declined',
      'shop query name=db',
      'shop product saved name=Widget time=soon level=gold',
    ]);
    const log = logger({ pid: 1, hostname: 'h', name: 'shop' });
    const input = [log('saved', { name: 'Widget' }), log('b'), log('c')];
    expect(tidy(logs(['-', '--where', 'saved', '--pretty'], input))).toEqual([
      'shop saved name=Widget',
    ]);
  });
});

test('the lines below a damaged stamp are counted, although one of them has a stamp', () => {
  const clock = newClock();
  const input = [
    JSON.stringify({ msg: 'a', stamp: String(clock.tick()).slice(0, -6) }),
    '    at charge (kiosk.js:4:9)',
    `    stamp=${clock.tick()}`,
    `b stamp=${clock.tick()}`,
  ];
  const { lines, stderr } = logs(['-', '--field', 'stamp'], input);
  expect(lines).toEqual(input);
  expect(stderr).toMatch(/1 line with something else[^]*2 lines of other text/);
});
