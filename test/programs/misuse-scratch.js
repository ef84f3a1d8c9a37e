// Mistakes that a change to the library could make. Prints what each gives.
import { kernels } from '../../src/backend/engine.ts';
import { DEFAULT_SHAPE } from '../../src/clock/shape.ts';
import { decodeWire, encodeStamp, encodeWire } from '../../src/clock/codec/stamp.ts';
import { pickOne } from '../../src/clock/filter/keys.ts';
import { BloomClock } from '../../src/index.ts';
import { WallClock } from '../../src/clock/table/wall-clock.ts';
import { rowOf, settledRow } from '../../src/clock/stamp.ts';
import { scratch, spare } from '../../src/clock/storage/scratch.ts';

const stamp = new BloomClock().tick();
const [text, row] = [String(stamp), rowOf(stamp, scratch)];

function after(held, meanwhile, use) {
  meanwhile();
  try {
    use(held);
    return 'allowed';
  } catch (error) {
    return error.message;
  }
}

console.log(
  JSON.stringify([
    after(rowOf(text, scratch), () => settledRow(text, spare), kernels.sum),
    after(rowOf(text, scratch), () => settledRow(text, scratch), kernels.sum),
    after(rowOf(text, spare), () => new WallClock(undefined).read(), kernels.sum),
    after(
      encodeWire(row),
      () => kernels.pack(row),
      (bytes) => decodeWire(bytes, scratch()),
    ),
    after(
      encodeStamp(row),
      () => stamp.toBytes(),
      (bytes) => bytes[0],
    ),
    after(
      pickOne('a', DEFAULT_SHAPE),
      () => kernels.differing(row, row),
      (cells) => cells[0],
    ),
  ]),
);
