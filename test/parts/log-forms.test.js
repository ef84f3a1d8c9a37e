// Every logger inside every collector's wrapping, and the ways in which a user may name the field.
import { describe, expect, test } from 'vitest';

import { buildLog } from '../../src/cli/logs/build/build.ts';
import { cell, entriesOf, fileOf, formatOf, stampsOf } from '../helpers/log-stages.js';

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
