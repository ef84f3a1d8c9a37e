/** The README's chart: time and bytes for a message against the cluster's size, on log scales. */
import { count } from '../src/cli/format.js';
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
  PURPLE,
  range,
  rule,
  shape,
} from '../src/cli/svg.js';
import type { Line, Point } from './suites.js';

const [WIDTH, TOP, BOTTOM, PANEL] = [860, 112, 392, 330];
const COLOURS = [BLUE, GREEN, ORANGE, PURPLE];

interface Panel {
  readonly title: string;
  readonly left: number;
  readonly measure: 'ns' | 'bytes';
  /** The name of each unit. Each unit is a thousand times the one before it. */
  readonly units: readonly string[];
}

const PANELS: readonly Panel[] = [
  { title: 'Time for a message', left: 70, measure: 'ns', units: ['ns', 'µs', 'ms', 's'] },
  { title: 'Bytes in a message', left: 500, measure: 'bytes', units: ['B', 'kB', 'MB'] },
];

/** Where `ours` last passes under `theirs`, going by straight lines between the points. */
function crossing(
  ours: Line,
  theirs: Line,
  measure: Panel['measure'],
): [nodes: number, value: number] | undefined {
  const gaps = ours.points.map((point, i) => Math.log(point[measure] / theirs.points[i][measure]));
  const i = gaps.findLastIndex((gap) => gap > 0);
  if (i < 0 || i === gaps.length - 1) return undefined;
  const part = gaps[i] / (gaps[i] - gaps[i + 1]);
  const between = (field: keyof Point): number =>
    ours.points[i][field] ** (1 - part) * ours.points[i + 1][field] ** part;
  return [between('nodes'), between(measure)];
}

function draw({ title, left, measure, units }: Panel, lines: readonly Line[]): string[] {
  const powers = lines.flatMap(({ points }) => points.map((point) => Math.log10(point[measure])));
  const [low, high] = [Math.floor(Math.min(...powers)), Math.ceil(Math.max(...powers))];
  const x = (nodes: number): number => left + ((Math.log10(nodes) - 1) / 3) * PANEL;
  const y = (value: number): number =>
    BOTTOM - ((Math.log10(value) - low) / (high - low)) * (BOTTOM - TOP);
  const [bare, signed, typed] = lines;
  return [
    label(left, TOP - 12, title, { 'font-weight': 'bold' }),
    ...range(1, 4).flatMap((power) => [
      rule(x(10 ** power), TOP, x(10 ** power), BOTTOM),
      label(x(10 ** power), BOTTOM + 18, count(10 ** power), CENTRED),
    ]),
    ...range(low, high).flatMap((power) => [
      rule(left, y(10 ** power), left + PANEL, y(10 ** power)),
      label(left - 8, y(10 ** power) + 4, `${10 ** (power % 3)} ${units[Math.floor(power / 3)]}`, {
        'text-anchor': 'end',
      }),
    ]),
    label(left + PANEL / 2, BOTTOM + 38, 'nodes in the cluster', CENTRED),
    ...lines.flatMap(({ points }, i) =>
      curve(
        points.map((point) => ({ cx: x(point.nodes), cy: y(point[measure]) })),
        COLOURS[i],
      ),
    ),
    ...[bare, signed].flatMap((ours, i) => {
      const [nodes, value] = crossing(ours, typed, measure) ?? [];
      if (nodes === undefined || value === undefined) return [];
      const text = `${count(Number(nodes.toPrecision(2)))} nodes`;
      return [
        shape('circle', { cx: x(nodes), cy: y(value), r: 7, fill: 'none', stroke: INK }),
        rule(x(nodes), y(value) + 7, x(nodes), BOTTOM - 20 - 16 * i, {
          stroke: COLOURS[i],
          'stroke-dasharray': '2 3',
        }),
        label(x(nodes) - 2, BOTTOM - 8 - 16 * i, text, { fill: COLOURS[i] }),
      ];
    }),
  ];
}

/** @param all Ours as bytes and through signed headers, the typed-array vector clock, and then the libraries. */
export function chart(all: readonly Line[], machine: string): string {
  const libraries = all.slice(3);
  const points = all[0].points.map((_, i) =>
    libraries.map((line) => line.points[i]).reduce((a, b) => (b.ns < a.ns ? b : a)),
  );
  const lines = [...all.slice(0, 3), { name: 'the faster of two npm libraries', points }];
  const title = 'One message between random nodes: tick, encode, decode and merge';
  return picture(WIDTH, BOTTOM + 52, title, [
    label(16, 26, title, { 'font-size': 16, 'font-weight': 'bold' }),
    label(
      16,
      45,
      `${machine}; recent: 64. Lower is better. Rings mark where the typed arrays fall behind.`,
      {
        fill: MUTED,
      },
    ),
    ...lines.flatMap(({ name }, i) => legendEntry([16, 180, 400, 610][i], 70, name, COLOURS[i])),
    ...PANELS.flatMap((panel) => draw(panel, lines)),
  ]);
}
