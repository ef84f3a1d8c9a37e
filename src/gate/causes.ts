/** What a stamp tells a gate: the message's own mark, and the marks to wait for. */
import type { Row, Shape } from '../backend/rows.js';
import { horizonOf, latestOf, STEPS_PER_MS } from '../backend/table-layout.js';
import { checkName } from '../base/arguments.js';
import { outOfRange, quote, wrongType } from '../base/errors.js';
import { channelHash, forEachLabelled } from '../clock/table/labels.js';
import type { Mark } from './marks.js';

export interface Reading {
  /** There is none unless the message was published on one of the gate's channels. */
  mark: Mark | undefined;
  readonly causes: Mark[];
  /** Whether the table may have dropped a cause. */
  readonly isOpen: boolean;
}

/** A gate's channels, by their hashes. */
export function channelsFrom(names: unknown, shape: Shape): ReadonlyMap<number, string> {
  if (!Array.isArray(names)) throw wrongType('channels', 'an array of names', names);
  if (names.length === 0) throw outOfRange('channels must have at least one name');
  const channels = new Map<number, string>();
  for (const [index, given] of names.entries()) {
    const name = checkName(`channels[${index}]`, given);
    const hash = channelHash(name, shape);
    const other = channels.get(hash) ?? name;
    if (other !== name) {
      throw outOfRange(
        `The channels ${quote(other)} and ${quote(name)} have the same hash, so stamps cannot tell them apart. Rename one`,
      );
    }
    channels.set(hash, name);
  }
  return channels;
}

/** @param since In ms. */
export function readStamp(
  stamp: Row,
  channels: ReadonlyMap<number, string>,
  since: number,
): Reading {
  const horizon = horizonOf(stamp);
  // A label at the horizon was dropped, and it hides a message that is one step later.
  const isOpen = horizon > 0 && (horizon + 1) / STEPS_PER_MS >= since;
  const reading: Reading = { mark: undefined, causes: [], isOpen };
  const ownTime = stamp.isEvent ? latestOf(stamp) : -1;
  forEachLabelled(stamp, channels, (channel, id, time) => {
    const mark = { channel, id, time: time / STEPS_PER_MS };
    if (time === ownTime) reading.mark = mark;
    else if (mark.time >= since) reading.causes.push(mark);
  });
  return reading;
}
