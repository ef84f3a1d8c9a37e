/** The tables and advice that `tune` prints. */
import { printable } from '../../base/errors.js';
import { FEWEST_PAIRS, type Study } from './study/advice.js';
import type { Result } from './study/study.js';
import { several } from '../input/faults.js';
import { count, duration, percent, table, vectorClockSizes } from '../format.js';

/** With fewer concurrent pairs than this over the target, a share near the target is mostly noise. */
const EXPECTED_ERRORS = 10;

function setting({ size, hashes, rotateEvery, recent, bytes }: Result): string {
  return `{ size: ${size}, hashes: ${hashes}, rotateEvery: ${rotateEvery}, recent: ${recent} }, at ${count(bytes)} bytes`;
}

function advice(study: Study): string[] {
  const { best, method, orderedPairs, concurrentPairs, vectorClockBytes } = study;
  if (!study.enoughPairs) {
    return [
      `Too few pairs to judge by: ${count(orderedPairs)} ordered and ${count(concurrentPairs)} concurrent, where ${FEWEST_PAIRS} of each are needed.`,
      'So no setting is recommended. Give more of the workload, or a larger --window or --pairs.',
    ];
  }
  const target = `the target of ${percent(method.target)}`;
  const near = `pairs at most ${count(method.window)} events apart`;
  if (!best) {
    const closest = study.results.reduce((a, b) =>
      b.falsePositiveShare < a.falsePositiveShare ? b : a,
    );
    return [
      `No setting tried meets ${target} among ${near}. Try larger --sizes or --recent.`,
      `The closest is ${setting(closest)}, with ${percent(closest.falsePositiveShare)}.`,
    ];
  }
  const why =
    best.certainShare >= method.certain
      ? `It is the smallest that meets ${target} with at least ${percent(method.certain)} of orders certain; it has ${percent(best.certainShare)}.`
      : `Of those that meet ${target}, it has the most orders certain: ${percent(best.certainShare)}, short of ${percent(method.certain)}.`;
  return [
    `Best for ${near}: ${setting(best)}.`,
    why,
    `Among concurrent pairs at any distance, it orders ${percent(best.falsePositiveShareAtAnyDistance)}.` +
      (best.falsePositiveShareAtAnyDistance > method.target
        ? ' If you compare events that far apart, raise --window, and trust only certain orders.'
        : ''),
    ...(best.reachMs === null
      ? []
      : [
          `Its table reaches back ${duration(best.reachMs)}; orders further apart are rarely certain without history.`,
        ]),
    ...(vectorClockBytes <= best.bytes
      ? ['A vector clock is smaller here and exact, if you can number your nodes.']
      : []),
  ];
}

function remarks({ enoughPairs, concurrentPairs, method, timedEvents, results }: Study): string[] {
  const rough =
    enoughPairs && method.target > 0 && concurrentPairs * method.target < EXPECTED_ERRORS;
  const logical =
    timedEvents === 0 && results.some(({ recent, certainShare }) => recent > 0 && certainShare < 1);
  return [
    ...(rough
      ? [`Only ${count(concurrentPairs)} sampled pairs are concurrent, so the shares are rough.`]
      : []),
    ...(logical
      ? [
          'The input has no usable times, so time is logical. With wall time, tables usually do better.',
        ]
      : []),
  ];
}

function resultTables({ results, timedEvents }: Study): string[] {
  const tabled = results.filter(({ recent }) => recent > 0);
  const plain = table([
    ['', 'rotate', 'stamp', 'missed', 'false', 'at any', 'confidently', 'with', '', 'with'],
    [
      'size',
      'every',
      'bytes',
      'orders',
      'positives',
      'distance',
      'wrong',
      'history',
      'confirmed',
      'history',
    ],
    ...results
      .filter(({ recent }) => recent === 0)
      .map((each) => [
        ...[each.size, each.rotateEvery].map(String),
        ...[each.bytes, each.falseNegatives].map(count),
        ...[
          each.falsePositiveShare,
          each.falsePositiveShareAtAnyDistance,
          each.confidentlyWrongShare,
          each.confidentlyWrongShareWithHistory,
        ].map(percent),
        ...[each.confirmedShare, each.confirmedShareWithHistory].map(percent),
      ]),
  ]);
  if (tabled.length === 0) return [plain];
  const ifTimed = (cell: string): string[] => (timedEvents > 0 ? [cell] : []);
  const withTable = table([
    [
      '',
      '',
      'stamp',
      'missed',
      'false',
      'at any',
      'certain',
      'orders',
      'with',
      ...ifTimed('reaches'),
    ],
    [
      'size',
      'recent',
      'bytes',
      'orders',
      'positives',
      'distance',
      'and wrong',
      'certain',
      'history',
      ...ifTimed('back'),
    ],
    ...tabled.map((each) => [
      ...[each.size, each.recent].map(String),
      ...[each.bytes, each.falseNegatives].map(count),
      ...[each.falsePositiveShare, each.falsePositiveShareAtAnyDistance].map(percent),
      count(each.certainlyWrong),
      ...[each.certainShare, each.certainShareWithHistory].map(percent),
      ...ifTimed(each.reachMs === null ? 'all' : duration(each.reachMs)),
    ]),
  ]);
  return [
    'Without a table, no order is certain:',
    plain,
    '',
    'With a table of recent nodes:',
    withTable,
  ];
}

export function report(title: string, study: Study): string {
  const { events, nodes, executions, orderedPairs, concurrentPairs, method } = study;
  const runs = executions > 1 ? ` in ${executions} executions` : '';
  return [
    `${printable(title)}: ${several(events, 'event')} on ${several(nodes, 'node')}${runs}`,
    `Pairs at most ${count(method.window)} events apart: ${count(orderedPairs)} ordered, ${count(concurrentPairs)} concurrent`,
    '',
    ...resultTables(study),
    '',
    `A vector clock takes ${vectorClockSizes(study)}.`,
    '',
    ...advice(study),
    ...remarks(study),
  ].join('\n');
}
