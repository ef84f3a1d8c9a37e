import { checkOptions } from '../../base/arguments.js';
import { LatestMarks } from './latest-marks.js';
import { checkMarks, checkRemember, type GateStore } from './marks.js';

export interface MemoryStoreOptions {
  /** How many marks to keep for each channel: 1 to 2^24. Default 65,536. Memory grows on demand. */
  remember?: number | undefined;
}

/**
 * A store for a consumer of one process. Its marks are lost when the process ends, so it suits a
 * consumer whose own state is lost then too. Several replicas need a store that they share.
 *
 * @throws TypeError or RangeError for an option that is unknown or invalid.
 */
export function memoryStore(options?: MemoryStoreOptions): GateStore {
  const { remember = 65_536 } = checkOptions(options, ['remember']);
  const limit = checkRemember(remember);
  const channels = new Map<string, LatestMarks>();
  /* eslint-disable @typescript-eslint/require-await -- a bad argument rejects, as with any store */
  return {
    async add(marks) {
      checkMarks(marks);
      for (const { channel, id, time } of marks) {
        let latest = channels.get(channel);
        if (latest === undefined) channels.set(channel, (latest = new LatestMarks(limit)));
        latest.add(id, time);
      }
    },
    async find(marks) {
      checkMarks(marks);
      return marks.map(
        ({ channel, id, time }) => channels.get(channel)?.find(id, time) ?? 'absent',
      );
    },
  };
}
