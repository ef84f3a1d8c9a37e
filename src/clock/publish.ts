/** The work of `BloomClock.publish`. */
import type { Row } from '../backend/rows.js';
import { checkName, isThenable } from '../base/arguments.js';
import { invalidType, wrongType } from '../base/errors.js';
import { type HeaderCarrier, writeHeader } from './headers/carriers.js';
import { headerFor, type HeaderRules } from './headers/headers.js';
import { HEADER } from './headers/values.js';
import type { ClockState } from './state/clock-state.js';
import { forkId } from './state/node-id.js';
import { channelHash, checkRoomForLabels } from './table/labels.js';

export function publishOn(
  channel: unknown,
  work: unknown,
  state: ClockState,
  rules: HeaderRules,
): unknown {
  const { shape } = state.row;
  const hash = channelHash(checkName('channel', channel), shape);
  if (typeof work !== 'function') throw wrongType('work', 'a function', work);
  checkRoomForLabels(shape, 'publish');

  /** The stamps that `send` has made. It is `undefined` once `work` has ended. */
  let sent: Row[] | undefined = [];

  function send(carrier?: HeaderCarrier): HeaderCarrier {
    const stamps = sent;
    if (stamps === undefined) {
      throw invalidType(
        "publish's send was called after its work had ended. Return the promise of the work, or await it there",
      );
    }
    const node = state.fork(forkId());
    const text = headerFor(node.tickLabelled(node.beforeTick(), hash), rules);
    if (arguments.length > 0) writeHeader(carrier, text, rules.strict);
    stamps.push(node.row);
    return carrier ?? { [HEADER]: text };
  }

  function succeed(result: unknown): unknown {
    for (const stamp of sent ?? []) state.mergeOwn(stamp);
    sent = undefined;
    return result;
  }

  function fail(error: unknown): never {
    sent = undefined;
    throw error;
  }

  try {
    const result = (work as (send: unknown) => unknown)(send);
    return isThenable(result) ? Promise.resolve(result).then(succeed, fail) : succeed(result);
  } catch (error) {
    return fail(error);
  }
}
