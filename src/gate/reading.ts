/** What a stamp tells a gate: the message's own mark, and the marks to wait for. */
import type { Row } from '../backend/rows.js';
import { horizonOf, latestOf, STEPS_PER_MS } from '../backend/table-layout.js';
import { invalidType, outOfRange, quote } from '../base/errors.js';
import { forEachLabelled } from '../clock/table/labels.js';
import { checkMark, type Mark } from './marks.js';

/** A gate's channels. A name and its hash have the same index. */
export interface Channels {
  readonly names: readonly string[];
  readonly hashes: readonly number[];
}

export interface Reading {
  /** There is none unless the message was published on one of the gate's channels. */
  mark: Mark | undefined;
  readonly causes: Mark[];
  /** Whether the table may have dropped a cause. */
  readonly isOpen: boolean;
  /** Whether the table has any message of the gate's channels, however old. */
  listsAny: boolean;
}

/** @param since In ms. */
export function readStamp(stamp: Row, channels: Channels, since: number): Reading {
  const horizon = horizonOf(stamp);
  // A label at the horizon was dropped, and it hides a message that is one step later.
  const isOpen = horizon > 0 && (horizon + 1) / STEPS_PER_MS >= since;
  const reading: Reading = { mark: undefined, causes: [], isOpen, listsAny: false };
  const ownTime = stamp.isEvent ? latestOf(stamp) : -1;
  forEachLabelled(stamp, channels.hashes, (channel, id, time) => {
    const mark = { channel: channels.names[channel], id, time: time / STEPS_PER_MS };
    reading.listsAny = true;
    if (time === ownTime) reading.mark = mark;
    else if (mark.time >= since) reading.causes.push(mark);
  });
  return reading;
}

const FIELDS = ['channel', 'id', 'time'];

/** A message may have fields with these names too, but it has others beside them. */
function isMeantForMark(value: unknown): boolean {
  if (typeof value !== 'object' || value === null || !('channel' in value)) return false;
  const keys = Object.keys(value);
  return keys.length >= 2 && keys.every((key) => FIELDS.includes(key));
}

/**
 * The mark that `value` is, or `undefined` if it is meant for a message. A mark that could match no
 * message is refused, since skipping it would do nothing in silence.
 */
export function asMark(value: unknown, channels: Channels): Mark | undefined {
  if (Array.isArray(value) && isMeantForMark(value[0]))
    throw invalidType('skip takes one mark, and not a list. Call it for each');
  if (!isMeantForMark(value)) return undefined;
  const mark = { ...(value as object) };
  checkMark(mark);
  if (!channels.names.includes(mark.channel))
    throw outOfRange(`The mark's channel, ${quote(mark.channel)}, is not one of this gate's`);
  if (!Number.isInteger(mark.time * STEPS_PER_MS))
    throw outOfRange(
      `No message has the time ${mark.time}. Copy a mark's time with all its digits`,
    );
  return mark;
}
