/** What a handler is told, and how its status is chosen. */
import type { BloomClock } from '../clock/bloom-clock.js';
import type { Mark } from './marks.js';
import type { Reading } from './reading.js';
import type { Release } from './room/held.js';

/** Only `ready` promises that every cause of a message was handled first. */
export type GateStatus =
  'unstamped' | 'refused' | 'unchecked' | 'early' | 'no-channel' | 'too-old' | 'open' | 'ready';

/** What a handler is told. */
export interface Arrival {
  /** A clock for this message's work. It has merged the message's stamp, unless that was refused. */
  fork: BloomClock;
  status: GateStatus;
  /** The message's own mark, if it was published on one of the gate's channels. */
  mark?: Mark;
  /** The causes that were given up, oldest first. */
  missing: Mark[];
  /** How long the gate held the message, in ms. */
  waited: number;
  /** Why the message is `refused` or `unchecked`. */
  error?: Error;
}

/** @internal A message's arrival so far, and what its stamp says, if that could be read. */
export interface Taken {
  readonly arrival: Arrival;
  readonly reading: Reading | undefined;
}

function statusOf(isOnChannel: boolean, isOpen: boolean, release: Release | undefined): GateStatus {
  if (release?.error) return 'unchecked';
  if (release && release.missing.length > 0) return 'early';
  if (!isOnChannel) return 'no-channel';
  if (release?.isTooOld) return 'too-old';
  return isOpen ? 'open' : 'ready';
}

/** @internal Fills in the arrival, now that its wait is over. A message that did not wait has no `release`. */
export function conclude(
  { arrival, reading }: Taken,
  isOnChannel: boolean,
  release?: Release,
): Arrival {
  if (release) {
    arrival.waited = release.waited;
    arrival.missing = release.missing;
    if (release.error) arrival.error ??= release.error;
  }
  if (reading && arrival.status !== 'refused')
    arrival.status = statusOf(isOnChannel, reading.isOpen, release);
  if (reading?.mark) arrival.mark = { ...reading.mark };
  return arrival;
}
