/** What a gate and its store say to each other. */
import { STEPS_PER_MS } from '../backend/table-layout.js';
import { checkInteger, checkName, MAX_UINT32 } from '../base/arguments.js';
import { invalidType, outOfRange, wrongType } from '../base/errors.js';
import { END_OF_TIME_MS } from '../clock/table/wall-clock.js';

/** Names one published message. A store holds the mark of each message that has been handled. */
export interface Mark {
  channel: string;
  /** The fingerprint of the message's node, from 0 to 2^32 - 1. Many messages share one. */
  id: number;
  /** The `time` of the message's stamp, in ms with a fraction. */
  time: number;
}

export type Verdict = 'handled' | 'absent' | 'forgotten';

/**
 * The marks of one consumer group. For each channel, a store keeps some number of the marks with the
 * greatest times, and the greatest time that it has dropped.
 */
export interface GateStore {
  /** Resolves once every replica's `find` would see the marks. A mark may be added more than once. */
  add(marks: readonly Mark[]): Promise<void>;
  /**
   * An answer for each mark, in the same order. A mark that the store lacks is `forgotten` if its time
   * is at or before the greatest that its channel has dropped, and otherwise `absent`.
   */
  find(marks: readonly Mark[]): Promise<Array<'handled' | 'absent' | 'forgotten'>>;
  /**
   * Sends a text of at most 4,000 ASCII characters to every listener of the group. A text may be lost,
   * repeated or late. A gate uses texts only if the store has both this and `listen`.
   */
  broadcast?(text: string): Promise<unknown>;
  /** Resolves, once it is listening, to a way to stop. */
  listen?(listener: (text: string) => void): Promise<() => unknown>;
}

export const MAX_TEXT_LENGTH = 4000;

/** The mark that says that a message was skipped. docs/formats.md has the rule. */
export function skipOf({ channel, id, time }: Mark): Mark {
  return { channel: `bloom-clock-skips-1.${channel}`, id, time };
}

/** A store drops its earliest marks, so those from the future would push out all others. */
export const isAhead = ({ time }: Mark): boolean => time > Date.now() + 5000;

/** The form in which a mark is stored while it is ahead. */
export function aheadOf({ channel, id, time }: Mark): Mark {
  return { channel: `bloom-clock-ahead-1.${channel}`, id, time };
}

/** For a `Map`. The numbers go in as 16-bit characters, since writing out their digits is slow. */
export function keyOf({ channel, id, time }: Mark): string {
  const steps = time * STEPS_PER_MS;
  const high = steps / 2 ** 32;
  return String.fromCharCode(id, id >>> 16, steps, steps >>> 16, high, high >>> 16) + channel;
}

/** The most that any store may be asked to remember for one channel. */
const MAX_REMEMBERED = 2 ** 24;

export function checkRemember(remember: unknown): number {
  return checkInteger('remember', remember, 1, MAX_REMEMBERED);
}

export function checkStore(store: unknown): GateStore {
  const { add, find } = (store ?? {}) as Partial<Record<keyof GateStore, unknown>>;
  if (typeof add === 'function' && typeof find === 'function') return store as GateStore;
  const expected = 'an object with add and find, such as memoryStore() or redisStore(…) gives';
  throw wrongType('store', expected, store);
}

export function checkMark(mark: unknown): asserts mark is Mark {
  if (typeof mark !== 'object' || mark === null) throw wrongType('A mark', 'an object', mark);
  const { channel, id, time } = mark as Record<keyof Mark, unknown>;
  checkName("A mark's channel", channel);
  checkInteger("A mark's id", id, 0, MAX_UINT32);
  if (typeof time !== 'number') throw wrongType("A mark's time", 'a number', time);
  if (!(time >= 0 && time < END_OF_TIME_MS))
    throw outOfRange(`A mark's time must be from 0 to 2^43 ms, but got ${time}`);
}

/** For the stores, which users may call too. */
export function checkMarks(marks: unknown): asserts marks is readonly Mark[] {
  if (!Array.isArray(marks)) throw wrongType('marks', 'an array', marks);
  for (const mark of marks as unknown[]) checkMark(mark);
}

/** For the gate, which must not take a faulty store's answer for a mark. */
export function checkVerdicts(answer: unknown, count: number): readonly Verdict[] {
  if (!Array.isArray(answer)) throw wrongType("The result of the store's find", 'an array', answer);
  if (answer.length !== count)
    throw invalidType(`The store's find gave ${answer.length} answers for ${count} marks`);
  for (const verdict of answer as unknown[]) {
    if (verdict !== 'handled' && verdict !== 'absent' && verdict !== 'forgotten')
      throw wrongType("An answer of the store's find", 'handled, absent or forgotten', verdict);
  }
  return answer as Verdict[];
}
