// Draws the README's picture of two nodes, from real stamps: picture.mjs [FILE]
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';

import { build } from 'esbuild';

import { root } from './lib/run.mjs';

const { outputFiles } = await build({
  stdin: {
    contents: ['index', 'cli/listed-nodes', 'cli/svg']
      .map((name) => `export * from './src/${name}.js';`)
      .join(''),
    resolveDir: root,
  },
  bundle: true,
  format: 'esm',
  platform: 'node',
  define: { CHECKED: 'false' },
  external: ['bindings'],
  tsconfigRaw: {},
  write: false,
});
/** @type {typeof import('../src/index.js') & typeof import('../src/cli/listed-nodes.js') & typeof import('../src/cli/svg.js')} */
const {
  assess,
  BloomClock,
  BLUE,
  CENTRED,
  label,
  listedNodes,
  murmur3,
  MUTED,
  ORANGE,
  picture,
  rule,
  shape,
} = await import(
  `data:text/javascript;base64,${Buffer.from(outputFiles[0].contents).toString('base64')}`
);

/** @typedef {import('../src/index.js').Stamp} Stamp */

const COLOURS = { shop: BLUE, ledger: ORANGE };
const [CELL, WIDTH, HEIGHT] = [22, 200, 116];
const BOLD = { 'font-weight': 'bold' };
const SMALL = { fill: MUTED, 'font-size': 11 };

let wall = 0;
const [shop, ledger] = Object.keys(COLOURS).map(
  (nodeId) => new BloomClock({ nodeId, size: 8, hashes: 2, recent: 2, now: () => wall }),
);
const zero = shop.now();
wall = 1;
const order = shop.tick();
wall = 2;
const audit = ledger.tick();
ledger.merge(order);
const merged = ledger.now();
wall = 3;
const charge = ledger.tick();

/**
 * One stamp, with the counters that rose since `previous` in its node's colour.
 * @param {{ x: number, y: number, title: string, stamp: Stamp, previous: Stamp, colour: string }} card
 * @returns {string[]}
 */
function card({ x, y, title, stamp, previous, colour }) {
  const counters = stamp.counters().flatMap((count, i) => {
    const [left, rose] = [x + 12 + CELL * i, count > previous.counters()[i]];
    return [
      shape('rect', {
        x: left,
        y: y + 48,
        width: CELL,
        height: CELL,
        fill: rose ? colour : '#fff',
        stroke: '#9aa5b1',
      }),
      label(left + CELL / 2, y + 63, `${count}`, {
        ...CENTRED,
        ...(rose && { ...BOLD, fill: '#fff' }),
      }),
    ];
  });
  const entries = listedNodes(stamp)
    .toReversed()
    .map(({ fingerprint, time }) => {
      const name = Object.keys(COLOURS).find((each) => murmur3(each) === fingerprint);
      return `${name} at ${time} ms`;
    });
  return [
    shape('rect', { x, y, width: WIDTH, height: HEIGHT, rx: 8, fill: '#f8fafc', stroke: colour }),
    label(x + 12, y + 22, title, { ...BOLD, 'font-size': 13 }),
    label(x + 12, y + 42, 'counters', SMALL),
    ...counters,
    label(x + 12, y + 88, 'table', SMALL),
    label(x + 12, y + 104, entries.join(', '), { 'font-size': 11 }),
  ];
}

/**
 * @param {number[]} ends the x and y of its start, and then of its tip
 * @returns {string[]}
 */
function arrow([x1, y1, x2, y2]) {
  const transform = `translate(${x2} ${y2}) rotate(${Math.round((Math.atan2(y2 - y1, x2 - x1) * 180) / Math.PI)})`;
  return [
    rule(x1, y1, x2, y2, { stroke: MUTED, 'stroke-width': 1.5 }),
    shape('polygon', { points: '0,0 -9,-4 -9,4', fill: MUTED, transform }),
  ];
}

/**
 * @param {number} y
 * @param {string} name
 * @param {Stamp} other
 * @param {string} why
 * @returns {string[]}
 */
function answer(y, name, other, why) {
  const { order: found, certain } = assess(order, other);
  const call = `order.compare(${name}) is ${found}${certain ? ', for certain' : ''}`;
  return [
    label(340, y, call, { ...BOLD, 'font-size': 13 }),
    label(340, y + 17, why, { fill: MUTED }),
  ];
}

const TITLE = 'Two nodes tick, exchange a stamp and compare';
const parts = [
  label(16, 26, `${TITLE} (8 counters, 2 for each tick)`, { ...BOLD, 'font-size': 15 }),
  label(16, 106, 'shop', { ...BOLD, fill: BLUE, 'font-size': 14 }),
  label(16, 272, 'ledger', { ...BOLD, fill: ORANGE, 'font-size': 14 }),
  ...card({ x: 80, y: 44, title: '1. Tick: order', stamp: order, previous: zero, colour: BLUE }),
  ...card({ x: 80, y: 210, title: '2. Tick: audit', stamp: audit, previous: zero, colour: ORANGE }),
  ...card({
    x: 320,
    y: 210,
    title: '3. Merge: the maximum',
    stamp: merged,
    previous: audit,
    colour: ORANGE,
  }),
  ...card({
    x: 560,
    y: 210,
    title: '4. Tick: charge',
    stamp: charge,
    previous: merged,
    colour: ORANGE,
  }),
  ...[
    [250, 160, 350, 209],
    [280, 268, 319, 268],
    [520, 268, 559, 268],
  ].flatMap(arrow),
  label(272, 192, 'a message carries the stamp', { ...SMALL, 'text-anchor': 'end' }),
  label(80, 348, 'A shaded counter is one that rose in that step.', { fill: MUTED }),
  ...answer(72, 'audit', audit, 'Each has a counter that is higher than the other’s.'),
  ...answer(122, 'charge', charge, 'No counter of order is higher, and charge’s table lists it.'),
];
writeFileSync(process.argv[2] ?? join(root, 'docs/clock.svg'), picture(776, 362, TITLE, parts));
