import { MAX_HASHES, MAX_RECENT, MAX_SIZE, type Shape } from '../backend/rows.js';
import { strideOf } from '../backend/table-layout.js';
import { BloomClockError } from '../base/errors.js';
import { checkInteger, MAX_UINT32 } from '../base/arguments.js';

export const DEFAULT_RECENT = 64;

/** A clock's defaults, but with no table. An empty list and `Stamp.fromCounters` have this shape. */
export const DEFAULT_SHAPE: Shape = { size: 256, hashes: 3, seed: 0, recent: 0, stride: 256 };

// A cluster has one shape, so remembering the latest shape lets all its stamps share one object.
let latest = DEFAULT_SHAPE;

export function shapeOf(size: number, hashes: number, seed: number, recent: number): Shape {
  if (
    latest.size !== size ||
    latest.hashes !== hashes ||
    latest.seed !== seed ||
    latest.recent !== recent
  ) {
    latest = { size, hashes, seed, recent, stride: strideOf(size, recent) };
  }
  return latest;
}

export function checkShape(
  size: unknown = DEFAULT_SHAPE.size,
  hashes: unknown = DEFAULT_SHAPE.hashes,
  seed: unknown = DEFAULT_SHAPE.seed,
  recent: unknown = DEFAULT_SHAPE.recent,
): Shape {
  return shapeOf(
    checkInteger('size', size, 1, MAX_SIZE),
    checkInteger('hashes', hashes, 1, MAX_HASHES),
    checkInteger('seed', seed, 0, MAX_UINT32),
    checkInteger('recent', recent, 0, MAX_RECENT),
  );
}

export function sameShape(a: Shape, b: Shape): boolean {
  return (
    a === b ||
    (a.size === b.size && a.hashes === b.hashes && a.seed === b.seed && a.recent === b.recent)
  );
}

function incompatible(ours: Shape, theirs: Shape): BloomClockError {
  const differences = (['size', 'hashes', 'seed', 'recent'] as const)
    .filter((field) => ours[field] !== theirs[field])
    .map((field) => `${field} (${ours[field]} and ${theirs[field]})`);
  const advice =
    differences.length === 1 && (ours.recent === 0) !== (theirs.recent === 0)
      ? '. One of them has no table, and only a clock with recent: 0 goes with such stamps'
      : '';
  const message = `The stamps differ in ${differences.join(', ')}${advice}`;
  return new BloomClockError('INCOMPATIBLE', message);
}

export function checkCompatible(ours: Shape, theirs: Shape): void {
  if (ours !== theirs && !sameShape(ours, theirs)) throw incompatible(ours, theirs);
}
