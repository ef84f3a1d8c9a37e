import { checkInteger, checkOptions, MAX_UINT32 } from '../base/arguments.js';
import { checkShape, DEFAULT_RECENT } from './shape.js';
import { invalidType, outOfRange, wrongType } from '../base/errors.js';
import { MAX_ROTATE_EVERY } from './filter/rotation.js';
import type { StateSettings } from './state/clock-state.js';
import { limitsFrom } from './state/limits.js';
import { forkId, type NodeId, nodeIdFrom } from './state/node-id.js';
import type { HeaderRules } from './headers/headers.js';
import { type Key, Signer } from './headers/signing.js';

export interface ClockOptions {
  /** The number of counters, m: 1 to 65536. Default 256. The same across a cluster. */
  size?: number | undefined;
  /** The counters that an event increments, k: 1 to 16. Default 3. The same across a cluster. */
  hashes?: number | undefined;
  /** A uint32 that varies the hashing. Default 0. The same across a cluster. */
  seed?: number | undefined;
  /**
   * How many nodes to track exactly beside the counters, which makes answers about their events
   * certain: 0 to 1024. Default 64. The same across a cluster.
   */
  recent?: number | undefined;
  /** The wall clock in ms, read only with `recent`. Default `Date.now`; `() => 0` is logical time. */
  now?: (() => number) | undefined;
  /**
   * Refuse a stamp whose time is more than this many ms ahead of `now()`. It needs a table. Default:
   * one day, counted from the later of `now()` and the system's clock.
   */
  maxDrift?: number | undefined;
  /** Unique to this clock, across restarts too. Default: 128 random bits. */
  nodeId?: string | undefined;
  /** How many keyless ticks in a row use the same counters: 1 to 4096. Default 256. */
  rotateEvery?: number | undefined;
  /** How many ticks and merges to keep for `verify`. Default 0. Memory grows on demand. */
  history?: number | undefined;
  /** Refuse a stamp that is further ahead than this in any counter. Default: no limit. */
  maxAdvance?: number | undefined;
  /**
   * Makes `send` sign and `receive` check. Each key has 16 bytes or more; the first signs, and any
   * verifies. `undefined` throws, since it is usually a missing environment variable.
   */
  secret?: Key | readonly Key[] | undefined;
  /** With `secret`, still take headers that have no MAC, while a cluster turns signing on. Default false. */
  allowUnsigned?: boolean | undefined;
  /** Throw on a carrier that is not recognised and does not look like headers. Default true. */
  strict?: boolean | undefined;
}

export interface RestoreOptions extends Pick<
  ClockOptions,
  'now' | 'secret' | 'allowUnsigned' | 'strict'
> {
  /** Default: 128 new random bits, so that a restart cannot repeat stamps already sent. */
  nodeId?: string | undefined;
  /** The most memory that the history may take. Default: 256 MiB, or more for a large input. */
  maxBytes?: number | undefined;
}

export interface ForkOptions {
  /** Unique to this fork, across restarts too. Default: a new id. */
  nodeId?: string | undefined;
}

const NAMES = [
  'size',
  'hashes',
  'seed',
  'nodeId',
  'rotateEvery',
  'history',
  'maxAdvance',
  'recent',
  'now',
  'maxDrift',
  'secret',
  'allowUnsigned',
  'strict',
] as const;

/** All that a new clock is made from. */
export interface Settings extends StateSettings {
  readonly nodeId: NodeId;
  readonly history: number;
  readonly rules: HeaderRules;
}

export function checkClockOptions(options: unknown): Settings {
  const given = checkOptions(options, NAMES);
  const {
    size,
    hashes,
    seed,
    nodeId,
    rotateEvery = 256,
    history = 0,
    maxAdvance = Infinity,
    recent = DEFAULT_RECENT,
    now,
    maxDrift,
    secret,
    allowUnsigned = false,
    strict = true,
  } = given;
  if (now !== undefined && typeof now !== 'function') throw wrongType('now', 'a function', now);
  if (typeof allowUnsigned !== 'boolean')
    throw wrongType('allowUnsigned', 'a boolean', allowUnsigned);
  if (typeof strict !== 'boolean') throw wrongType('strict', 'a boolean', strict);
  if (secret === undefined && 'secret' in given) {
    throw invalidType(
      'secret is undefined. If it comes from an environment variable, that variable may be missing. To do without signing, leave secret out',
    );
  }
  const signer = secret === undefined ? undefined : new Signer(secret, allowUnsigned);
  const shape = checkShape(size, hashes, seed, recent);
  return {
    shape,
    nodeId: nodeIdFrom(nodeId),
    rotateEvery: checkInteger('rotateEvery', rotateEvery, 1, MAX_ROTATE_EVERY),
    history: checkInteger('history', history, 0, MAX_UINT32),
    limits: limitsFrom(maxAdvance, maxDrift, shape),
    now: now as StateSettings['now'],
    rules: { signer, strict },
  };
}

export function nodeIdOfFork(options: unknown): NodeId {
  const given = options === undefined ? undefined : checkOptions(options, ['nodeId']).nodeId;
  return given === undefined ? forkId() : nodeIdFrom(given);
}

export interface AssessOptions {
  /** The largest `falsePositiveBound` that counts as confident: 0 to 1. Default 0.01. */
  threshold?: number | undefined;
}

const DEFAULT_THRESHOLD = 0.01;

export function thresholdOf(options: unknown): number {
  if (options === undefined) return DEFAULT_THRESHOLD;
  const { threshold = DEFAULT_THRESHOLD } = checkOptions(options, ['threshold']);
  if (typeof threshold !== 'number') throw wrongType('threshold', 'a number', threshold);
  if (!(threshold >= 0 && threshold <= 1))
    throw outOfRange(`threshold must be from 0 to 1, but got ${threshold}`);
  return threshold;
}
