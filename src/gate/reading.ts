/** What a stamp tells a gate: the message's own mark, and the marks to wait for. */
import type { Row } from '../backend/rows.js';
import { horizonOf, latestOf, STEPS_PER_MS } from '../backend/table-layout.js';
import { invalidType, outOfRange, quote } from '../base/errors.js';
import { forEachLabelled } from '../clock/table/labels.js';
import { checkMark, keyOf, type Mark } from './marks.js';

/** A gate's channels. A name and its hash have the same index. */
export interface Channels {
  readonly names: readonly string[];
  readonly hashes: readonly number[];
}

export interface Reading {
  /** There is none unless the message was published on one of the gate's channels. */
  mark: Mark | undefined;
  causes: Mark[];
  /** Whether the table may have dropped a cause. */
  readonly isOpen: boolean;
}

export function readStamp(stamp: Row, channels: Channels): Reading {
  const reading: Reading = { mark: undefined, causes: [], isOpen: horizonOf(stamp) > 0 };
  const ownTime = stamp.isEvent ? latestOf(stamp) : -1;
  forEachLabelled(stamp, channels.hashes, (channel, id, time) => {
    const mark = { channel: channels.names[channel], id, time: time / STEPS_PER_MS };
    if (time === ownTime) reading.mark = mark;
    else reading.causes.push(mark);
  });
  return reading;
}

/** Adds the causes that came in links beside the stamp. */
export function addLinks(reading: Reading, links: readonly Row[], channels: Channels): void {
  const listed = [reading.causes, ...links.map((link) => readStamp(link, channels).causes)].flat();
  const causes = new Map(listed.map((mark) => [keyOf(mark), mark]));
  if (reading.mark) causes.delete(keyOf(reading.mark));
  reading.causes = [...causes.values()];
}

const FIELDS = ['channel', 'id', 'time'];

/** @returns Its other keys, if it has two or more of a mark's fields. */
function beyondMark(value: unknown): string[] | undefined {
  const keys = typeof value === 'object' && value !== null ? Object.keys(value) : [];
  const others = keys.filter((key) => !FIELDS.includes(key));
  return keys.length - others.length >= 2 ? others : undefined;
}

/** For what `skip` was given, once it has turned out to carry no header. */
export function refuseNearMark(value: unknown): void {
  const [other] = beyondMark(value) ?? [];
  if (other !== undefined && typeof (value as Mark).time === 'number')
    throw invalidType(
      `skip was given a mark with the field ${quote(other)}. Pass only its channel, id and time`,
    );
}

/**
 * The mark that `value` is, or `undefined` if it is meant for a message. A mark that could match no
 * message is refused, since skipping it would do nothing in silence.
 */
export function asMark(value: unknown, channels: Channels): Mark | undefined {
  if (Array.isArray(value) && beyondMark(value[0]))
    throw invalidType('skip takes one mark, and not a list. Call it for each');
  // A message may have fields with these names too, but it has others beside them.
  if (beyondMark(value)?.length !== 0) return undefined;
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
