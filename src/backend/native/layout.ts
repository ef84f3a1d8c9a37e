/** What the two sides must agree on, under the names that cpp/layout.h gives them. */
import {
  ABOVE,
  BELOW,
  FIRST_CONFIRMED,
  REFUSED,
  SECOND_CONFIRMED,
  TableFault,
} from '../kernels.js';
import { MAX_RECENT, MAX_SIZE } from '../rows.js';
import {
  AUTHOR,
  COUNT,
  FRACTION_BITS,
  HORIZON,
  LATEST,
  PRINTS,
  strideOf,
} from '../table-layout.js';
import {
  HEADER_BYTES,
  keyEnds,
  keyHashes,
  keys,
  MAX_STAMP_BYTES,
  orders,
  picks,
  wire,
  workspace,
} from '../workspace.js';

/** Raise it on both sides when an operation changes its meaning and the layout does not. */
const PROTOCOL = 5;

export type Layout = Readonly<Partial<Record<string, number>>>;

/**
 * @param places Those of the workspace's control fields, as an enum has them.
 * @throws Error that names the first thing in which the binary differs.
 */
export function checkLayout(theirs: Layout | undefined, places: object): void {
  const arrays = Object.entries({ keyHashes, keyEnds, picks, orders, wire, keys });
  const ours: Layout = {
    protocol: PROTOCOL,
    ...Object.fromEntries(Object.entries(places).filter(([, at]) => typeof at === 'number')),
    ...Object.fromEntries(arrays.map(([name, { byteOffset }]) => [name, byteOffset / 4])),
    workspaceBytes: workspace.byteLength,
    tableHorizon: HORIZON,
    tableLatest: LATEST,
    tableCount: COUNT,
    tableAuthor: AUTHOR,
    tablePrints: PRINTS,
    oddStride: strideOf(17, 9),
    largestStride: strideOf(MAX_SIZE, MAX_RECENT),
    headerBytes: HEADER_BYTES,
    maxStampBytes: MAX_STAMP_BYTES,
    fractionBits: FRACTION_BITS,
    below: BELOW,
    above: ABOVE,
    firstConfirmed: FIRST_CONFIRMED,
    secondConfirmed: SECOND_CONFIRMED,
    refused: REFUSED,
    lastFault: TableFault.author,
  };
  const name = Object.keys({ ...ours, ...theirs }).find((each) => ours[each] !== theirs?.[each]);
  if (name === undefined) return;
  const difference = `its ${name} is ${theirs?.[name]}, not ${ours[name]}`;
  throw new Error(`it belongs to another version of bloom-clock: ${difference}`);
}
