// Every logger inside every collector's wrapping, and the ways in which a user may name the field.
import { describe, expect, test } from 'vitest';

import { buildLog } from '../../src/cli/logs/build/build.ts';
import { cell, entriesOf, fileOf, formatOf, stampsOf } from '../helpers/log-stages.js';
import { LONG } from '../helpers/support.js';

const [OWN, FOREIGN] = [stampsOf('shop', 6), stampsOf('mail', 6)];
const TIME = '2026-01-05T09:00:00.000Z';
const json = JSON.stringify;
const pairs = (fields) => Object.entries(fields).map(([key, value]) => `${key}=${value}`);
const ignore = () => undefined;

/** Each gives the lines of an entry with these fields. */
const LOGGERS = {
  JSON: (fields) => [json({ pid: 7, hostname: 'h', ...fields, msg: 'work' })],
  'nested JSON': (fields) => [json({ message: 'work', meta: { service: 'shop', ...fields } })],
  logfmt: (fields) => [['level=info', 'msg=work', ...pairs(fields)].join(' ')],
  'fields below': (fields) => [
    '[09:00:00.000] INFO (shop/7): work',
    ...Object.entries(fields).map(([key, value]) => `    ${key}: "${value}"`),
  ],
  'JSON after text': (fields) => [`[09:00:00.000] INFO (shop/7): work ${json(fields)}`],
};

const each = (wrap) => (lines) => lines.flatMap(wrap);
const parts = (text, length = 41) => text.match(new RegExp(`.{1,${length}}`, 'gs'));
const WRAPPINGS = {
  nothing: (lines) => lines,
  numbers: each((line, i) => `${String(i + 1).padStart(6)}\t${line}`),
  'a name before a bar': each((line) => `shop-1  | ${line}`),
  'words and a time': each((line) => `${TIME} box shop[7]: ${line}`),
  'parts behind a prefix': each((line) =>
    parts(line).map((part, i, all) => `${TIME} stdout ${i + 1 < all.length ? 'P' : 'F'} ${part}`),
  ),
  records: each((MESSAGE) => json({ _PID: '7', MESSAGE })),
  'parts in records': each((line) =>
    parts(`${line.replace('work', 'w'.repeat(16_300))}\n`, 16_384).map((log) =>
      json({ log, stream: 'out' }),
    ),
  ),
  'a nested field of records': each((message) => json({ pod: 'a', event: { message } })),
  rows: (lines) => ['time,message', ...lines.map((line) => `${TIME},${cell(line)}`)],
  'rows with spaces': (lines) => [
    'time, message',
    ...lines.map((line) => `${TIME}, ${cell(line)}`),
  ],
};

/** The third entry is a stack trace, and the fifth has a stamp that it received. */
const entriesBy = (logger, field) =>
  OWN.flatMap((stamp, i) => {
    if (i === 2) return ['TypeError: no cart', '    at pay (a.js:1:1)'];
    return logger({ [field]: stamp, ...(i === 4 && { received: FOREIGN[0] }) });
  });
const EXPECTED = OWN.with(2, undefined);
const stampsIn = (lines, field) =>
  entriesOf(lines, formatOf(lines, field, ignore)).map(({ stamp }) => stamp);

describe.each(Object.keys(WRAPPINGS))('inside %s', (wrapping) => {
  test.each(Object.keys(LOGGERS))('%s has its own stamps', (logger) => {
    for (const field of ['bloomStamp', 'stamp']) {
      const lines = WRAPPINGS[wrapping](entriesBy(LOGGERS[logger], field));
      expect(stampsIn(lines), field).toEqual(EXPECTED);
      expect(stampsIn(lines, field), `--field ${field}`).toEqual(EXPECTED);

      const log = buildLog([fileOf(lines)], [formatOf(lines, undefined, ignore)], ignore, ignore);
      const stamped = lines.flatMap((_, line) => (log.isStamped(line) ? line : []));
      expect(stamped.map((entry) => String(log.stampOf(entry)))).toEqual(EXPECTED.filter(Boolean));
    }
  });
});

/** Lines that are no events, and only show a row's stamp. */
const QUOTES = {
  SQL: (stamp) => `Executing (default): UPDATE orders SET state='cancelled' WHERE stamp='${stamp}'`,
  'a message in JSON': (stamp) => json({ level: 'debug', message: `cancelled row stamp=${stamp}` }),
  'a message in logfmt': (stamp) => `level=debug msg="cancelled row stamp=${stamp} at last"`,
  'a nested row': (stamp) =>
    json({ level: 'debug', message: 'row updated', row: { id: 7, stamp } }),
  'a row after text': (stamp) => `row updated ${json({ id: 7, stamp })}`,
};
const MANY = stampsOf('row', 600);
const warningsOf = (lines, field) => {
  const log = buildLog([fileOf(lines)], [formatOf(lines, field)], ignore, ignore);
  return log.choices[0].warning(log.choices, (line) => line + 1);
};

describe.each(Object.keys(WRAPPINGS))('inside %s, a quoted stamp', (wrapping) => {
  const pairs = Object.keys(LOGGERS).flatMap((logger) =>
    Object.keys(QUOTES).map((quote) => [quote, logger]),
  );
  const linesOf = (quote, logger, field, before, after) => {
    const own = OWN.slice(0, 2).flatMap((stamp) => LOGGERS[logger]({ [field]: stamp }));
    const quoting = (count) => MANY.slice(0, count).map(QUOTES[quote]);
    return WRAPPINGS[wrapping]([...quoting(before), ...own, ...quoting(after)]);
  };
  const expectOnlyOwn = (...counts) => {
    for (const [quote, logger] of pairs)
      for (const field of ['bloomStamp', 'clock']) {
        const lines = linesOf(quote, logger, field, ...counts);
        const name = `${quote} beside ${logger}, with ${field}`;
        expect.soft(stampsIn(lines).filter(Boolean), name).toEqual(OWN.slice(0, 2));
        expect.soft(warningsOf(lines), name).toMatch(/only quoted.*--field settles it/);
      }
  };

  test('is not its line’s own, and that is said', () => (expectOnlyOwn(0, 1), expectOnlyOwn(2, 3)));
  test('nor if such lines fill the sample', LONG, () => {
    // Those parts cut every stamp in two, so a search of the lines finds none to sample.
    if (wrapping !== 'parts behind a prefix') return expectOnlyOwn(520, 0);
    const warning = warningsOf(linesOf('SQL', 'JSON', 'bloomStamp', 520, 0));
    expect(warning).toMatch(/read from "stamp".*and "bloomStamp".*--field settles it/);
  });

  test('is not mentioned where there is none', () => {
    for (const logger of Object.values(LOGGERS)) {
      const lines = WRAPPINGS[wrapping](OWN.flatMap((stamp) => logger({ stamp })));
      expect(warningsOf(lines)).toBeUndefined();
    }
  });
});

test('a second stamp that first appears after the sample is mentioned, unless --field was given', () => {
  const lines = [
    ...MANY.map((stamp) => json({ msg: 'work', stamp })),
    json({ msg: 'work', stamp: OWN[0], at: FOREIGN[0] }),
  ];
  expect([warningsOf(lines), warningsOf(lines, 'stamp')]).toEqual([
    expect.stringMatching(/"at" \(1 line, first: line 601\)/),
    undefined,
  ]);
});

// Each of these would take an hour if every part made the reader go through all the earlier ones.
test.each(['"a":{"b":1},', '"a":[{"b":1}', '"a":1}'])(
  '100,000 parts like %s are one line',
  (part) => {
    const record = (log) => json({ log, stream: 'stdout' });
    const whole = OWN.map((stamp) => record(`${json({ msg: 'work', stamp })}\n`));
    const lines = [record('{"x":}'), ...Array(100_000).fill(record(part)), record('\n'), ...whole];
    expect(entriesOf(lines, formatOf(whole)).map(({ stamp }) => stamp)).toEqual([
      undefined,
      ...OWN,
    ]);
  },
);

describe('--field', () => {
  const lines = entriesBy(LOGGERS['nested JSON'], 'at');

  test.each([
    ['records', 'MESSAGE.meta.at'],
    ['records', 'meta.at'],
    ['parts in records', 'log.meta.at'],
    ['a nested field of records', 'event.message.meta.at'],
  ])('inside %s, the path may be %s', (wrapping, path) => {
    expect(stampsIn(WRAPPINGS[wrapping](lines), path)).toEqual(EXPECTED);
  });

  test('a name is enough where another field is commoner', () => {
    const input = OWN.map((at, i) =>
      json({ data: { received: FOREIGN[i], ...(i % 2 && { at }) } }),
    );
    expect(stampsIn(input, 'at')).toEqual(OWN.map((at, i) => (i % 2 ? at : undefined)));
  });

  test('a path tells apart two fields with one name', () => {
    const input = OWN.map((at, i) => json({ msg: 'work', at: FOREIGN[i], meta: { at } }));
    expect([stampsIn(input, 'meta.at'), stampsIn(input, 'at')]).toEqual([OWN, FOREIGN]);
  });

  test('a field that first appears after the sample is found beside the usual one', () => {
    const input = stampsOf('old', 600).map((stamp) => json({ msg: 'work', stamp }));
    input.push(json({ msg: 'work', stamp: FOREIGN[0], at: OWN[0] }));
    expect(stampsIn(input, 'at').filter(Boolean)).toEqual([OWN[0]]);
  });
});

test('a text logger keeps its field when it prints a row of JSON', () => {
  const input = [
    ...OWN.map((stamp, i) => `INFO step ${i} clock=${stamp}`),
    json({ stamp: FOREIGN[0] }),
  ];
  expect(stampsIn(input)).toEqual([...OWN, undefined]);
});

test('a stamp in the headers is an entry’s own only if no entry has another', () => {
  const line = (more, i) => json({ ...more, req: { headers: { 'bloom-clock': FOREIGN[i] } } });
  expect(stampsIn(OWN.map((stamp, i) => line({ note: `stamp=${stamp}` }, i)))).toEqual(OWN);
  const [bare, warnings] = [OWN.map((_, i) => line({ msg: 'work' }, i)), []];
  const format = formatOf(bare, undefined, (warning) => warnings.push(warning));
  expect(entriesOf(bare, format).map(({ stamp }) => stamp)).toEqual(FOREIGN);
  expect(warnings).toEqual([expect.stringMatching(/only stamps are in "req.headers.bloom-clock"/)]);
});

test('each process that a collector names keeps its own field', () => {
  const line = (pod, key, stamp, i) => json({ pod, log: `${TIME} INFO step ${i} ${key}=${stamp}` });
  const input = OWN.flatMap((stamp, i) => [
    line('a', 'bloomStamp', stamp, i),
    line('b', 'at', FOREIGN[i], i),
  ]);
  expect(stampsIn(input).toSorted()).toEqual([...OWN, ...FOREIGN].toSorted());
});

test('rows wrap their lines below a title too, and prose with commas is no CSV', () => {
  const lines = entriesBy(LOGGERS['fields below'], 'stamp');
  expect(stampsIn(['Export of today', ...WRAPPINGS.rows(lines)])).toEqual([undefined, ...EXPECTED]);
  const prose = [
    'Starting, please wait',
    ...OWN.map((stamp) => `info: done ${json({ n: 1, stamp })}`),
  ];
  expect(formatOf(prose).csv).toBeUndefined();
});

describe('after the sample', () => {
  const sample = stampsOf('old', 600).map((stamp) => json({ pid: 7, msg: 'work', stamp }));
  const lastIn = (fields) => stampsIn([...sample, json({ pid: 7, msg: 'work', ...fields })]).at(-1);

  test('the recommended field beats the usual one', () => {
    expect(lastIn({ stamp: FOREIGN[0], bloomStamp: OWN[0] })).toBe(OWN[0]);
  });

  test('a row’s stamp does not stand in for a damaged one', () => {
    expect(lastIn({ stamp: OWN[0].slice(0, -4), row: { stamp: FOREIGN[0] } })).toBeUndefined();
    expect(lastIn({ stamp: OWN[0], row: { stamp: FOREIGN[0] } })).toBe(OWN[0]);
  });
});
