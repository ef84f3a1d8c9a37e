/** The plot of `tune --svg`: false positives above and certain orders below, both against bytes. */
import type { Study } from './study/advice.js';
import type { Result } from './study/study.js';
import { count, percent } from '../format.js';
import {
  BLUE,
  CENTRED,
  curve,
  GREEN,
  INK,
  label,
  legendEntry,
  MUTED,
  ORANGE,
  picture,
  type Point,
  PURPLE,
  range,
  rule,
  shape,
} from '../svg.js';

const [WIDTH, LEFT, RIGHT] = [760, 78, 730];
const [PANEL, GAP, LEGEND_ROW] = [230, 64, 18];
/** A log scale has no zero, so zero gets a row of its own this far under the lowest decade. */
const ZERO_ROW = 30;
const COLOURS = [BLUE, ORANGE, GREEN, PURPLE, '#b0234b', '#00838f', '#8a6d00'];
const DASHED = { stroke: MUTED, 'stroke-dasharray': '5 4' };

interface Series {
  readonly name: string;
  readonly colour: string;
  readonly results: readonly Result[];
}

interface Panel {
  readonly title: string;
  readonly top: number;
  readonly ticks: readonly number[];
  readonly y: (share: number) => number;
  readonly shareOf: (result: Result) => number;
  readonly target: number;
  /** Where an exact clock lies. */
  readonly exact: number;
}

function seriesOf({ results }: Study): Series[] {
  const nameOf = ({ recent, size, rotateEvery }: Result): string =>
    recent > 0
      ? `size ${size}, labelled with recent`
      : `no table, ${rotateEvery === 1 ? "the paper's rule" : 'labelled with size'}`;
  return [...new Set(results.map(nameOf))].map((name, index) => ({
    name,
    colour: COLOURS[index % COLOURS.length],
    results: results.filter((result) => nameOf(result) === name),
  }));
}

function panelsOf({ results, method }: Study, top: number): Panel[] {
  const shares = [method.target, ...results.map((each) => each.falsePositiveShare)];
  const lowest = Math.max(
    -9,
    Math.floor(Math.log10(Math.min(0.01, ...shares.filter((share) => share > 0)))),
  );
  const errors: Panel = {
    title: `false orders, up to ${count(method.window)} events apart`,
    top,
    ticks: [0, ...range(lowest, 0).map((power) => 10 ** power)],
    y: (share) =>
      top + (share < 10 ** lowest / 2 ? PANEL : (Math.log10(share) / lowest) * (PANEL - ZERO_ROW)),
    shareOf: (result) => result.falsePositiveShare,
    target: method.target,
    exact: 0,
  };
  const certainty: Panel = {
    title: 'orders that are certain',
    top: top + PANEL + GAP,
    ticks: [0, 0.25, 0.5, 0.75, 1],
    y: (share) => top + PANEL + GAP + (1 - share) * PANEL,
    shareOf: (result) => result.certainShare,
    target: method.certain,
    exact: 1,
  };
  return results.some(({ recent }) => recent > 0) ? [errors, certainty] : [errors];
}

export function plot(name: string, study: Study): string {
  const series = seriesOf(study);
  const vectors = [
    { bytes: study.vectorClockBytes, text: 'numbered' },
    { bytes: study.vectorClockBytesWithIds, text: 'with ids' },
  ];
  const bytes = [...vectors, ...series.flatMap(({ results }) => results)].map((each) =>
    Math.log2(each.bytes),
  );
  const [left, right] = [Math.floor(Math.min(...bytes) - 0.2), Math.ceil(Math.max(...bytes) + 0.2)];
  const x = (value: number): number =>
    LEFT + ((Math.log2(value) - left) / (right - left)) * (RIGHT - LEFT);

  /** A label is left out where another has the place already. */
  const taken: Point[] = [];
  const claim = (cx: number, cy: number): boolean =>
    !taken.some((other) => Math.abs(other.cx - cx) < 20 && Math.abs(other.cy - cy) < 10) &&
    taken.push({ cx, cy }) > 0;

  const draw = ({ title, top, ticks, y, shareOf, target, exact }: Panel): string[] => [
    ...range(left, right).flatMap((power) => [
      rule(x(2 ** power), top, x(2 ** power), top + PANEL),
      label(x(2 ** power), top + PANEL + 20, count(2 ** power), CENTRED),
    ]),
    ...ticks.flatMap((share) => [
      rule(LEFT, y(share), RIGHT, y(share)),
      label(LEFT - 8, y(share) + 4, percent(share), { 'text-anchor': 'end' }),
    ]),
    label(-top - PANEL / 2, 18, title, { ...CENTRED, transform: 'rotate(-90)' }),
    rule(LEFT, y(target), RIGHT, y(target), DASHED),
    label(LEFT + 6, y(target) - 6, `target ${percent(target)}`, { fill: MUTED }),
    ...series.flatMap(({ results, colour }) => {
      const points = results.map((result) => ({ cx: x(result.bytes), cy: y(shareOf(result)) }));
      const small = { ...CENTRED, fill: colour, 'font-size': 10 };
      // Without a table nothing is certain, and the labels would only pile up.
      const labelled = exact === 0 || results[0].recent > 0 ? points : [];
      return [
        ...curve(points, colour),
        ...labelled.flatMap(({ cx, cy }, i) =>
          claim(cx, cy - 8)
            ? label(cx, cy - 8, String(results[i].recent || results[i].size), small)
            : [],
        ),
      ];
    }),
    ...vectors.flatMap(({ bytes, text }) => [
      shape('rect', { x: x(bytes) - 5, y: y(exact) - 5, width: 10, height: 10, fill: INK }),
      label(x(bytes), y(exact) - 19, text, { ...CENTRED, 'font-size': 10 }),
    ]),
  ];

  const slot = (index: number): [number, number] => [
    LEFT + (index % 3) * 220,
    52 + Math.floor(index / 3) * LEGEND_ROW,
  ];
  const [vectorX, legendEnd] = slot(series.length);
  const panels = panelsOf(study, legendEnd + 28);
  const height = panels[panels.length - 1].top + PANEL + 56;
  const title = `${name.slice(0, 40)}: ${count(study.events)} events on ${count(study.nodes)} nodes`;
  return picture(WIDTH, height, title, [
    label(LEFT, 28, title, { 'font-size': 16, 'font-weight': 'bold' }),
    ...series.flatMap((each, index) => legendEntry(...slot(index), each.name, each.colour)),
    shape('rect', { x: vectorX, y: legendEnd - 9, width: 9, height: 9, fill: INK }),
    label(vectorX + 14, legendEnd, 'vector clocks, which are exact'),
    ...panels.flatMap(draw),
    label((LEFT + RIGHT) / 2, height - 14, 'mean bytes a stamp', CENTRED),
  ]);
}
