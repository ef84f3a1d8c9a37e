/** The tables and advice that `tune` prints. */
import { printable } from '../../base/errors.js';
import { FEWEST_PAIRS, type Study } from './study/advice.js';
import type { Result } from './study/study.js';
import { several } from '../input/faults.js';
import { count, duration, percent, table, vectorClockSizes } from '../format.js';

/** With fewer concurrent pairs than this over the target, a share near the target is mostly noise. */
const EXPECTED_ERRORS = 10;

function setting({ size, hashes, rotateEvery, recent, bytes }: Result): string {
  const table = recent > 0 ? `, recent: ${recent}` : '';
  return `{ size: ${size}, hashes: ${hashes}, rotateEvery: ${rotateEvery}${table} }, at ${count(bytes)} bytes`;
}

function advice(study: Study): string[] {
  const { best, recommendation, method, orderedPairs, concurrentPairs, vectorClockBytes } = study;
  if (!study.enoughPairs) {
    return [
      `Too few pairs to judge by: ${count(orderedPairs)} ordered and ${count(concurrentPairs)} concurrent, where ${FEWEST_PAIRS} of each are needed.`,
      'So no setting is recommended. Give more of the workload, or a larger --window or --pairs.',
    ];
  }
  const target = `the target of ${percent(method.target)}`;
  if (!best) {
    const closest = [...study.results, ...study.tableResults].reduce((a, b) =>
      b.falsePositiveShare < a.falsePositiveShare ? b : a,
    );
    return [
      `No setting tried meets ${target}. Try larger --sizes or --recent.`,
      `The closest is ${setting(closest)}, with ${percent(closest.falsePositiveShare)}.`,
    ];
  }
  const why =
    best.certainShare >= method.certain
      ? `It is the smallest that meets ${target} with at least ${percent(method.certain)} of orders certain; it has ${percent(best.certainShare)}.`
      : `Of those that meet ${target}, it has the most orders certain: ${percent(best.certainShare)}, short of ${percent(method.certain)}.`;
  const { smallest } = recommendation;
  return [
    `Best overall: ${setting(best)}.`,
    why,
    ...(best.reachMs === null
      ? []
      : [
          `Its table reaches back ${duration(best.reachMs)}; orders further apart are rarely certain without history.`,
        ]),
    ...(smallest && smallest !== best
      ? [`Without a table, the smallest that meets the target is ${setting(smallest)}.`]
      : []),
    ...(vectorClockBytes <= best.bytes
      ? ['A vector clock is smaller here and exact, if you can number your nodes.']
      : []),
  ];
}

function remarks({
  enoughPairs,
  concurrentPairs,
  method,
  timedEvents,
  tableResults,
}: Study): string[] {
  const rough =
    enoughPairs && method.target > 0 && concurrentPairs * method.target < EXPECTED_ERRORS;
  const logical = timedEvents === 0 && tableResults.some(({ certainShare }) => certainShare < 1);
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

function resultTables({ results, tableResults, timedEvents }: Study): string[] {
  const plain = table([
    ['', 'rotate', 'stamp', 'missed', 'false', 'confidently', 'with', '', 'with'],
    ['size', 'every', 'bytes', 'orders', 'positives', 'wrong', 'history', 'confirmed', 'history'],
    ...results.map((each) => [
      ...[each.size, each.rotateEvery].map(String),
      ...[each.bytes, each.falseNegatives].map(count),
      ...[
        each.falsePositiveShare,
        each.confidentlyWrongShare,
        each.confidentlyWrongShareWithHistory,
      ].map(percent),
      ...[each.confirmedShare, each.confirmedShareWithHistory].map(percent),
    ]),
  ]);
  if (tableResults.length === 0) return [plain];
  const ifTimed = (cell: string): string[] => (timedEvents > 0 ? [cell] : []);
  const withTable = table([
    ['', '', 'stamp', 'missed', 'false', 'certain', 'orders', 'with', ...ifTimed('reaches')],
    [
      'size',
      'recent',
      'bytes',
      'orders',
      'positives',
      'and wrong',
      'certain',
      'history',
      ...ifTimed('back'),
    ],
    ...tableResults.map((each) => [
      ...[each.size, each.recent].map(String),
      ...[each.bytes, each.falseNegatives].map(count),
      percent(each.falsePositiveShare),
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
