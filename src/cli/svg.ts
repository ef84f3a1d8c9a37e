/** Just enough SVG for a chart. Text and attributes are always escaped. */
import { printable } from '../base/errors.js';

type Attributes = Readonly<Record<string, string | number>>;

export const INK = '#1f2933';
const GRID = '#e1e5ea';
export const MUTED = '#616e7c';
export const BLUE = '#1565c0';
export const ORANGE = '#d9620a';
export const GREEN = '#1b7f4b';
export const PURPLE = '#7b3fb5';
export const CENTRED = { 'text-anchor': 'middle' };

function escape(value: string): string {
  return printable(value)
    .replace(/[\p{Surrogate}\ufffe\uffff]/gu, '\ufffd')
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function open(name: string, attributes: Attributes): string {
  const pairs = Object.entries(attributes).map(
    ([key, value]) =>
      ` ${key}="${typeof value === 'number' ? Number(value.toFixed(1)) : escape(value)}"`,
  );
  return `<${name}${pairs.join('')}`;
}

export function shape(name: string, attributes: Attributes): string {
  return `${open(name, attributes)}/>`;
}

export function label(x: number, y: number, text: string, attributes: Attributes = {}): string {
  return `${open('text', { x, y, fill: INK, ...attributes })}>${escape(text)}</text>`;
}

/** On white, so that it reads on a dark page too. */
export function picture(
  width: number,
  height: number,
  title: string,
  parts: readonly string[],
): string {
  const root = {
    xmlns: 'http://www.w3.org/2000/svg',
    width,
    height,
    viewBox: `0 0 ${width} ${height}`,
    'font-family': 'sans-serif',
    'font-size': 12,
    role: 'img',
  };
  const background = shape('rect', { width, height, fill: '#fff' });
  return [
    `${open('svg', root)}>`,
    `<title>${escape(title)}</title>`,
    background,
    ...parts,
    '</svg>\n',
  ].join('\n');
}

export interface Point {
  readonly cx: number;
  readonly cy: number;
}

/** A line through the points, with a dot on each. */
export function curve(points: readonly Point[], colour: string): string[] {
  const path = points.map(({ cx, cy }) => `${cx.toFixed(1)},${cy.toFixed(1)}`).join(' ');
  return [
    shape('polyline', { points: path, fill: 'none', stroke: colour, 'stroke-width': 2 }),
    ...points.map(({ cx, cy }) => shape('circle', { cx, cy, r: 4, fill: colour })),
  ];
}

export function rule(
  x1: number,
  y1: number,
  x2: number,
  y2: number,
  attributes: Attributes = {},
): string {
  return shape('line', { x1, y1, x2, y2, stroke: GRID, ...attributes });
}

export function legendEntry(x: number, y: number, text: string, colour: string): string[] {
  return [shape('circle', { cx: x + 4, cy: y - 4, r: 4, fill: colour }), label(x + 14, y, text)];
}

export function range(from: number, to: number): number[] {
  return Array.from({ length: to - from + 1 }, (_, i) => from + i);
}
