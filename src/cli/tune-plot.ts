/** The plot of `tune --svg`: false positives against bytes, both on log scales. */
import type { Result, Study } from '../trace/study/study.js';
import { count, percent } from './format.js';
import { BLUE, GRID, INK, label, MUTED, ORANGE, picture, shape } from './svg.js';

const [WIDTH, HEIGHT] = [760, 460];
const [LEFT, RIGHT, TOP, BOTTOM] = [78, 730, 84, 400];
/** A log scale has no zero, so zero gets a row of its own this far under the lowest decade. */
const ZERO_ROW = 30;
const CENTRED = { 'text-anchor': 'middle' };

interface Axes {
  readonly x: (bytes: number) => number;
  readonly y: (share: number) => number;
  readonly parts: readonly string[];
}

function range(from: number, to: number): number[] {
  return Array.from({ length: to - from + 1 }, (_, i) => from + i);
}

function axesFor({ results, vectorClockBytes, method }: Study): Axes {
  const bytes = [vectorClockBytes, ...results.map((result) => result.bytes)].map(Math.log2);
  const [left, right] = [Math.floor(Math.min(...bytes) - 0.2), Math.ceil(Math.max(...bytes) + 0.2)];
  const shares = [method.target, ...results.map((result) => result.falsePositiveShare)];
  const lowest = Math.max(
    -9,
    Math.floor(Math.log10(Math.min(0.01, ...shares.filter((share) => share > 0)))),
  );
  const x = (value: number): number =>
    LEFT + ((Math.log2(value) - left) / (right - left)) * (RIGHT - LEFT);
  const y = (share: number): number =>
    share < 10 ** lowest / 2
      ? BOTTOM
      : TOP + (Math.log10(share) / lowest) * (BOTTOM - ZERO_ROW - TOP);
  const parts = [
    ...range(left, right).flatMap((power) => [
      shape('path', { d: `M${x(2 ** power).toFixed(1)} ${TOP}V${BOTTOM}`, stroke: GRID }),
      label(x(2 ** power), BOTTOM + 22, count(2 ** power), CENTRED),
    ]),
    ...[0, ...range(lowest, 0).map((power) => 10 ** power)].flatMap((share) => [
      shape('path', { d: `M${LEFT} ${y(share).toFixed(1)}H${RIGHT}`, stroke: GRID }),
      label(LEFT - 8, y(share) + 4, percent(share), { 'text-anchor': 'end' }),
    ]),
    label(
      (LEFT + RIGHT) / 2,
      HEIGHT - 14,
      'mean bytes a stamp (points are labelled with the size)',
      CENTRED,
    ),
    label(-(TOP + BOTTOM) / 2, 18, 'concurrent pairs that compare orders', {
      ...CENTRED,
      transform: 'rotate(-90)',
    }),
  ];
  return { x, y, parts };
}

function series(results: readonly Result[], index: number, { x, y }: Axes): string[] {
  const [colour, labelShift] = index === 0 ? [BLUE, 16] : [ORANGE, -8];
  const points = results.map(({ bytes, falsePositiveShare, size }) => ({
    cx: x(bytes),
    cy: y(falsePositiveShare),
    size,
  }));
  const { rotateEvery } = results[0];
  const legendAt = LEFT + index * 170;
  return [
    shape('polyline', {
      points: points.map(({ cx, cy }) => `${cx.toFixed(1)},${cy.toFixed(1)}`).join(' '),
      fill: 'none',
      stroke: colour,
      'stroke-width': 2,
    }),
    ...points.flatMap(({ cx, cy, size }) => [
      shape('circle', { cx, cy, r: 4, fill: colour }),
      label(cx, cy + (cy === BOTTOM ? -8 : labelShift), String(size), {
        ...CENTRED,
        fill: colour,
        'font-size': 10,
      }),
    ]),
    shape('circle', { cx: legendAt + 4, cy: 52, r: 4, fill: colour }),
    label(
      legendAt + 14,
      56,
      `rotateEvery ${rotateEvery}${rotateEvery === 1 ? " (the paper's rule)" : ''}`,
    ),
  ];
}

export function plot(name: string, study: Study): string {
  const axes = axesFor(study);
  const rules = [...new Set(study.results.map((result) => result.rotateEvery))];
  const title = `${name.slice(0, 40)}: ${count(study.events)} events on ${count(study.nodes)} nodes`;
  const vectorAt = axes.x(study.vectorClockBytes);
  const targetAt = axes.y(study.method.target);
  return picture(WIDTH, HEIGHT, title, [
    label(LEFT, 28, title, { 'font-size': 16, 'font-weight': 'bold' }),
    ...axes.parts,
    shape('path', {
      d: `M${LEFT} ${targetAt.toFixed(1)}H${RIGHT}`,
      stroke: MUTED,
      'stroke-dasharray': '5 4',
    }),
    label(LEFT + 6, targetAt - 6, `target ${percent(study.method.target)}`, { fill: MUTED }),
    ...rules.flatMap((rule, index) =>
      series(
        study.results.filter((result) => result.rotateEvery === rule),
        index,
        axes,
      ),
    ),
    shape('rect', { x: vectorAt - 5, y: BOTTOM - 5, width: 10, height: 10, fill: INK }),
    shape('rect', { x: LEFT + 420, y: 47, width: 10, height: 10, fill: INK }),
    label(LEFT + 436, 56, `vector clock (${count(study.vectorClockBytes)} bytes, exact)`),
  ]);
}
