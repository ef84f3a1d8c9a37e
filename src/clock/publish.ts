/** The work of `BloomClock.publish`. */
import { kernels } from '../backend/engine.js';
import { DECLINED } from '../backend/kernels.js';
import { type Wired, wired } from '../backend/lease.js';
import type { WritableRow } from '../backend/rows.js';
import { checkName, isThenable } from '../base/arguments.js';
import { invalidType, wrongType } from '../base/errors.js';
import { encodeWire } from './codec/stamp.js';
import { tickRow } from './filter/counters.js';
import { type HeaderCarrier, writeHeader } from './headers/carriers.js';
import { headerFor, type HeaderRules } from './headers/headers.js';
import { HEADER } from './headers/values.js';
import type { Message, Published } from './link.js';
import type { ClockState } from './state/clock-state.js';
import { forkId } from './state/node-id.js';
import { droppedBy } from './table/carried.js';
import { addLabel, channelHash, checkRoomForLabels } from './table/labels.js';

/** A message whose `publish` has not ended. */
interface Pending {
  readonly message: Message;
  readonly stamp: WritableRow;
  /** Those of the clock when the stamp was made. */
  readonly changes: number;
}

/** Makes in `row` the one tick of a new node, after its label, and puts the stamp on the wire. */
function tickAsNewNode(
  row: WritableRow,
  print: number,
  cells: number[],
  hash: number,
  time: number,
): Wired {
  addLabel(row, print, hash, time);
  const length = kernels.send(row, row, cells, print, time + 1);
  row.isEvent = true;
  if (length !== DECLINED) return wired(length);
  tickRow(row, cells);
  kernels.tickTable(row, print >>> 0, time + 1);
  return encodeWire(row);
}

/** The node is never made as a clock, since it ticks only once. */
function stampMessage(state: ClockState, hash: number, rules: HeaderRules): Pending {
  const time = state.labelTime(state.readWall());
  const cells = new Array<number>(state.row.shape.hashes);
  const print = forkId().identify(state.row.shape, cells);
  const stamp = state.copyOfRow();
  let header = headerFor(tickAsNewNode(stamp, print, cells, hash, time), rules);
  const link = droppedBy(stamp, hash, state.links);
  if (link) header += `,${headerFor(encodeWire(link), rules)}`;
  const message = { hash, print, time: time + 1, header, earliest: header };
  return { message, stamp, changes: state.changes };
}

export function publishOn(
  channel: unknown,
  work: unknown,
  state: ClockState,
  rules: HeaderRules,
  published: Published,
): unknown {
  const { shape } = state.row;
  const hash = channelHash(checkName('channel', channel), shape);
  if (typeof work !== 'function') throw wrongType('work', 'a function', work);
  checkRoomForLabels(shape, 'publish');

  /** What `send` has made. It is `undefined` once `work` has ended. */
  let sent: Pending[] | undefined = [];

  function send(carrier?: HeaderCarrier): HeaderCarrier {
    const all = sent;
    if (all === undefined) {
      throw invalidType(
        "publish's send was called after its work had ended. Return the promise of the work, or await it there",
      );
    }
    const pending = stampMessage(state, hash, rules);
    const { header } = pending.message;
    if (arguments.length > 0) writeHeader(carrier, header, rules.strict);
    all.push(pending);
    rules.onPublish?.(header);
    return carrier ?? { [HEADER]: header };
  }

  function end(): Pending[] {
    const all = sent ?? [];
    if (sent) published.running--;
    sent = undefined;
    return all;
  }

  function succeed(result: unknown): unknown {
    for (const { message, stamp, changes } of end()) {
      published.add(message, stamp);
      state.mergeCopy(stamp, changes);
    }
    return result;
  }

  function fail(error: unknown): never {
    end();
    throw error;
  }

  published.running++;
  try {
    const result = (work as (send: unknown) => unknown)(send);
    return isThenable(result) ? Promise.resolve(result).then(succeed, fail) : succeed(result);
  } catch (error) {
    return fail(error);
  }
}
