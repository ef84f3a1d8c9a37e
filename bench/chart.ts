/** The README's chart: one bar for each headline ratio, on a log scale. */
import { BLUE, GRID, label, MUTED, picture, shape } from '../src/cli/svg.js';
import { figure, type Ratio } from './suites.js';

const [WIDTH, LEFT, RIGHT, TOP, ROW] = [780, 400, 720, 66, 30];

export function chart(ratios: readonly Ratio[], machine: string): string {
  const bars = ratios.filter((each) => each.headline);
  const decades = Math.ceil(Math.log10(Math.max(10, ...bars.map((bar) => bar.ratio))));
  const x = (ratio: number): number =>
    LEFT + (Math.log10(Math.max(1, ratio)) / decades) * (RIGHT - LEFT);
  const bottom = TOP + bars.length * ROW;
  const title = 'How many times faster bloom-clock is';
  return picture(WIDTH, bottom + 34, title, [
    label(16, 28, title, { 'font-size': 16, 'font-weight': 'bold' }),
    label(16, 47, `${machine}; size 256 unless stated; log scale`, { fill: MUTED }),
    ...Array.from({ length: decades + 1 }, (_, power) => 10 ** power).flatMap((ratio) => [
      shape('path', { d: `M${x(ratio)} ${TOP}V${bottom}`, stroke: GRID }),
      label(x(ratio), bottom + 18, `${ratio.toLocaleString('en-US')}×`, {
        'text-anchor': 'middle',
        fill: MUTED,
      }),
    ]),
    ...bars.flatMap(({ work, beside, ratio }, row) => {
      const y = TOP + row * ROW;
      return [
        label(LEFT - 10, y + 19, `${work}, beside ${beside}`, { 'text-anchor': 'end' }),
        shape('rect', { x: LEFT, y: y + 6, width: x(ratio) - LEFT, height: 18, fill: BLUE }),
        label(x(ratio) + 6, y + 19, `${figure(ratio)}×`, { 'font-weight': 'bold' }),
      ];
    }),
  ]);
}
