/** The table and advice that `tune` prints. */
import { printable } from '../errors.js';
import type { Result, Study } from '../trace/study/study.js';
import { count, percent, table } from './format.js';

/** With fewer concurrent pairs than this over the target, a share near the target is mostly noise. */
const EXPECTED_ERRORS = 10;

function options({ size, hashes, rotateEvery }: Result): string {
  return `{ size: ${size}, hashes: ${hashes}, rotateEvery: ${rotateEvery} }`;
}

function advice({
  recommendation: { choice, smallest },
  method,
  results,
  vectorClockBytes,
}: Study): string {
  const vector = `${count(vectorClockBytes)} bytes`;
  const target = `the target of ${percent(method.target)}`;
  if (!smallest) {
    const best = results.reduce((a, b) => (b.falsePositiveShare < a.falsePositiveShare ? b : a));
    const next =
      vectorClockBytes <= best.bytes
        ? `A vector clock is smaller here (${vector}) and exact: keep it.`
        : `Try larger --sizes, rely on assess or verify, or keep a vector clock (${vector}).`;
    return `No setting tried meets ${target}.\nThe closest is ${options(best)}: ${percent(best.falsePositiveShare)} at ${count(best.bytes)} bytes.\n${next}`;
  }
  const setting = `${options(smallest)}, at ${count(smallest.bytes)} bytes`;
  return choice === 'vector-clock'
    ? `A vector clock is smaller here (${vector}) and exact: keep it.\nThe smallest Bloom clock that meets ${target} is ${setting}.`
    : `Recommended: ${setting}.\nIt is the smallest that meets ${target}; a vector clock takes ${vector}.`;
}

function caution({ concurrentPairs, method }: Study): string[] {
  if (concurrentPairs === 0)
    return ['No sampled pair is concurrent, so this input cannot show false positives.'];
  if (method.target === 0 || concurrentPairs * method.target >= EXPECTED_ERRORS) return [];
  return [`Only ${count(concurrentPairs)} sampled pairs are concurrent, so the shares are rough.`];
}

export function report(title: string, study: Study): string {
  const { events, nodes, executions, orderedPairs, concurrentPairs, method } = study;
  const runs = executions > 1 ? ` in ${executions} executions` : '';
  const rows = study.results.map((result) => [
    ...[result.size, result.rotateEvery].map(String),
    ...[result.bytes, result.falseNegatives].map(count),
    ...[
      result.falsePositiveShare,
      result.confidentlyWrongShare,
      result.confidentlyWrongShareWithHistory,
      result.confirmedShare,
      result.confirmedShareWithHistory,
    ].map(percent),
  ]);
  return [
    `${printable(title)}: ${count(events)} events on ${count(nodes)} nodes${runs}`,
    `Pairs at most ${count(method.window)} events apart: ${count(orderedPairs)} ordered, ${count(concurrentPairs)} concurrent`,
    '',
    table([
      ['', 'rotate', 'stamp', 'missed', 'false', 'confidently', 'with', '', 'with'],
      ['size', 'every', 'bytes', 'orders', 'positives', 'wrong', 'history', 'confirmed', 'history'],
      ...rows,
      ['vector', '', count(study.vectorClockBytes), '0', '0%', '', '', '', ''],
    ]),
    '',
    advice(study),
    ...caution(study),
  ].join('\n');
}
