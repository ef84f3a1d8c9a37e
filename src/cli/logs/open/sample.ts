import { MIB } from '../../input/lines.js';
import { mayHaveStamp } from '../stamps.js';
import { asSeen } from '../text.js';
import type { LogFile } from './file.js';
import { forEachLine } from './lines.js';

export const SAMPLED_LINES = 500;
const SAMPLED_BYTES = 4 * MIB;
/** An entry's first line may be this far above its stamp. */
const LINES_ABOVE = 20;

/**
 * All that is looked at before a file is read: its first lines, and then its first lines with a stamp,
 * each with the few lines above it.
 */
export function sampleOf(file: LogFile): string[] {
  const [sample, above]: string[][] = [[], []];
  let [stamped, bytes] = [0, 0];
  forEachLine(file, (text, at) => {
    const hasStamp = mayHaveStamp(asSeen(text));
    if (above.push(text) > LINES_ABOVE) above.shift();
    if (hasStamp || (sample.length < SAMPLED_LINES && at < SAMPLED_BYTES))
      sample.push(...above.splice(0));
    if (hasStamp) [stamped, bytes] = [stamped + 1, bytes + text.length];
    return stamped < SAMPLED_LINES && bytes < SAMPLED_BYTES;
  });
  return sample;
}
