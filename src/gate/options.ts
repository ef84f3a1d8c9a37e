/** What a gate is given, checked. */
import type { Shape } from '../backend/rows.js';
import { checkInteger, checkName, checkOptions } from '../base/arguments.js';
import { outOfRange, quote, wrongType } from '../base/errors.js';
import { checkSignal, type Signal } from '../base/signals.js';
import { channelHash } from '../clock/table/labels.js';
import { END_OF_TIME_MS } from '../clock/table/wall-clock.js';
import { checkStore, type GateStore } from './marks.js';
import type { Channels } from './reading.js';
import type { RoomSettings } from './room/waiting-room.js';

export interface GateOptions {
  /** Every channel whose messages this consumer group handles, all of them through its gates. */
  channels: readonly string[];
  /** Where the group's replicas note what they have handled. */
  store: GateStore;
  /** How long to wait for a cause that is not on its way, in ms. 0 only reports, and Infinity sets no deadline. */
  wait: number;
  /** Causes from before this time, in ms since 1970, are looked up but not waited for. Default 0. */
  since?: number | undefined;
  /** Told of each outage of the store, of handlers that are stuck, and of those that fail in `settle`. Default: a warning. */
  onError?: ((error: Error) => void) | undefined;
  /** The most handlers that run at once. Default 10. */
  concurrency?: number | undefined;
}

export interface HandleOptions {
  /** Gives up on a message that is still held, as when its broker has taken it back. */
  signal?: Signal | undefined;
}

export interface SettleOptions extends HandleOptions {
  /** How often a message must fail, while other handlers succeed, to become a dead letter. Default 5. */
  attempts?: number | undefined;
}

function checkMs(name: string, value: unknown, expected: string): number {
  if (typeof value !== 'number') throw wrongType(name, expected, value);
  if (!(value >= 0)) throw outOfRange(`${name} must be 0 or more, but got ${value}`);
  return value;
}

function channelsFrom(names: unknown, shape: Shape): Channels {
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
  return { names: [...channels.values()], hashes: [...channels.keys()] };
}

/** @internal */
export function checkGateOptions(options: unknown, shape: Shape): RoomSettings {
  const given = checkOptions(options, [
    'channels',
    'store',
    'wait',
    'since',
    'onError',
    'concurrency',
  ]);
  const { since: givenSince = 0, concurrency = 10, onError } = given;
  const channels = channelsFrom(given.channels, shape);
  const store = checkStore(given.store);
  const wait = checkMs('wait', given.wait, 'a number of ms, which is 0 to only report');
  const since = checkMs('since', givenSince, 'a time in ms, as Date.now() gives');
  if (since >= END_OF_TIME_MS) {
    throw outOfRange(
      `since must be a time in ms, as Date.now() gives, but ${since} is later than any stamp can be. Nothing would ever wait`,
    );
  }
  if (onError !== undefined && typeof onError !== 'function')
    throw wrongType('onError', 'a function', onError);
  return {
    channels,
    store,
    wait,
    since,
    onError: onError as GateOptions['onError'],
    concurrency:
      concurrency === Infinity
        ? concurrency
        : checkInteger('concurrency', concurrency, 1, Number.MAX_SAFE_INTEGER),
  };
}

/** @internal */
export function signalIn(options: unknown): Signal | undefined {
  return options === undefined ? undefined : checkSignal(checkOptions(options, ['signal']).signal);
}
