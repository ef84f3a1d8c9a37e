// The three stages of reading a log, each called by itself.
import { describe, expect, test } from 'vitest';

import { buildLog } from '../../src/cli/logs/build/build.ts';
import { wordsFor } from '../../src/cli/logs/format.ts';
import { Kind, NONE } from '../../src/cli/logs/log.ts';
import { cell, entriesOf, fileOf, formatOf, stampsOf } from '../helpers/log-stages.js';

const ignore = () => undefined;
const logOf = (lines, format = formatOf(lines)) =>
  buildLog([fileOf(lines)], [format], ignore, ignore);

const [shop, mail] = [stampsOf('shop', 4), stampsOf('mail', 4)];
const json = (bloomStamp) => JSON.stringify({ msg: 'work', bloomStamp });
const pretty = (stamp) => ['[12:00:00] INFO: work', `    bloomStamp: "${stamp}"`];

const WRAPPINGS = {
  prefix: (lines) => lines.map((line) => `shop-1  | ${line}`),
  record: (lines) => lines.map((MESSAGE) => JSON.stringify({ _PID: '7', MESSAGE })),
  row: (lines) => ['time,message', ...lines.map((line) => `1790000000000,${cell(line)}`)],
};

describe('detect', () => {
  test.each([
    [shop.map(json), 'lines, with stamps in "bloomStamp"'],
    [shop.map(json).reverse(), 'lines, newest first, with stamps in "bloomStamp"'],
    [
      shop.map((stamp, i) => `${String(i + 1).padStart(6)}\t${json(stamp)}`),
      'lines, behind a margin, with stamps in "bloomStamp"',
    ],
    [
      shop.map((stamp) => `shop[7]: ${json(stamp)}`),
      'lines, behind prefixes such as "shop[7]:", with stamps in "bloomStamp"',
    ],
    [
      WRAPPINGS.record(shop.flatMap(pretty)),
      'lines, with the logged text in "MESSAGE", with stamps in "bloomStamp"',
    ],
    [['msg,at', ...shop.map((stamp) => `work,${stamp}`)], 'rows of 2 cells, with stamps in "at"'],
  ])('%#: says how a file is read', (lines, words) => {
    const format = formatOf(lines);
    expect(wordsFor(format)).toBe(`read as ${words}`);
    expect(Object.isFrozen(format)).toBe(true);
  });

  test('forks of one line are no evidence that a prefix names a writer', () => {
    const forks = Array.from({ length: 40 }, (_, i) => `INFO ${json(stampsOf(`fork ${i}`, 1)[0])}`);
    const levels = shop.map((stamp, i) => `${i % 2 ? 'WARN' : 'INFO'} ${json(stamp)}`);
    expect(formatOf([...forks, ...levels]).prefixes).toBeUndefined();
  });
});

describe('read', () => {
  test.each(Object.keys(WRAPPINGS))('the same rules apply inside a %s', (kind) => {
    const lines = WRAPPINGS[kind]([
      ...pretty(shop[0]),
      'TypeError',
      '    at pay',
      ...pretty(shop[1]),
    ]);
    const top = lines.length - 6;
    expect(entriesOf(lines).map(({ numbers, stamp }) => [numbers, stamp])).toEqual([
      [[top, top + 1], shop[0]],
      [[top + 2, top + 3], undefined],
      [[top + 4, top + 5], shop[1]],
    ]);
  });

  test('an indented line joins its own writer’s entry, whoever wrote between', () => {
    const [[a, b], [c, d]] = [pretty(shop[0]), pretty(mail[0])];
    expect(entriesOf([`shop  | ${a}`, `mail  | ${c}`, `shop  | ${b}`, `mail  | ${d}`])).toEqual([
      { numbers: [0, 2], writer: 'shop', stamp: shop[0] },
      { numbers: [1, 3], writer: 'mail', stamp: mail[0] },
    ]);
  });

  test('a file that is newest first gives its oldest entry first', () => {
    expect(entriesOf(shop.map(json).reverse()).map(({ stamp }) => stamp)).toEqual(shop);
  });
});

describe('build', () => {
  test('an entry without a stamp lies between its writer’s neighbours', () => {
    const log = logOf([json(shop[0]), json(shop[1]), 'TypeError', json(shop[2])]);
    expect([...log.kinds.subarray(0, 4)]).toEqual([Kind.event, Kind.event, Kind.text, Kind.event]);
    expect(log.gapOf(2)).toMatchObject({ earlier: 1, later: 3 });
  });

  test('neighbours that are out of order say nothing', () => {
    const lines = [json(shop[0]), json(shop[2]), 'TypeError', json(shop[3]), json(shop[1])];
    expect(logOf(lines).gapOf(2)).toMatchObject({ earlier: NONE, later: NONE });
  });

  test('entries of unknown writers are not each other’s neighbours', () => {
    const format = formatOf(shop.map((stamp) => `shop[7]: ${json(stamp)}`));
    const lines = [`work bloomStamp: ${shop[0]}`, 'TypeError', `work bloomStamp: ${shop[1]}`];
    expect(entriesOf(lines, format).map(({ writer, stamp }) => [writer, stamp])).toEqual([
      [undefined, shop[0]],
      [undefined, undefined],
      [undefined, shop[1]],
    ]);
    expect(logOf(lines, format).gapOf(1)).toMatchObject({ earlier: NONE, later: NONE });
  });
});
