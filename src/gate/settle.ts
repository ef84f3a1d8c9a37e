/** The work of `CausalityGate.settle`: attempts at one message, until its broker can be told what to do. */
import { checkInteger, checkOptions } from '../base/arguments.js';
import { asError, wrongType } from '../base/errors.js';
import { checkSignal, type Signal } from '../base/signals.js';
import type { Arrival } from './arrival.js';
import type { Mark } from './marks.js';
import { report } from './report.js';
import type { RoomSettings, WaitingRoom } from './room/waiting-room.js';

type Outcome = 'acknowledge' | 'dead-letter' | 'leave';

type Handler = (arrival: Arrival) => unknown;

/** @internal What `settle` needs of a gate, for one message. */
export interface Settling {
  readonly room: WaitingRoom;
  readonly settings: RoomSettings;
  readonly handle: (handler: Handler, signal: Signal | undefined) => Promise<unknown>;
  readonly isClosed: () => boolean;
}

const PAUSES_MS = [200, 1000, 3000, 8000];

/** The message's effects give up on it after `wait`, so a pause must be much shorter than that. */
function pauseAfter(failures: number, wait: number): number {
  return Math.max(50, Math.min(PAUSES_MS[Math.min(failures, PAUSES_MS.length) - 1], wait / 4));
}

/** What was true when a handler started. */
interface Start {
  readonly isEarly: boolean;
  readonly mark: Mark | undefined;
  readonly successes: number;
}

/** @internal */
export async function settle(gate: Settling, handler: unknown, options: unknown): Promise<Outcome> {
  const { room, settings } = gate;
  if (typeof handler !== 'function') throw wrongType('handler', 'a function', handler);
  const given = checkOptions(options, ['signal', 'attempts']);
  const signal = checkSignal(given.signal);
  const { attempts = 5 } = given;
  const least =
    attempts === Infinity
      ? attempts
      : checkInteger('attempts', attempts, 1, Number.MAX_SAFE_INTEGER);

  let successesAtFailure = Infinity;
  for (let failures = 1; ; failures++) {
    let start = undefined as Start | undefined;
    const attempt = async (arrival: Arrival): Promise<unknown> => {
      const { status, mark } = arrival;
      start = { isEarly: status === 'early', mark: mark && { ...mark }, successes: room.successes };
      try {
        return await (handler as Handler)(arrival);
      } catch (error) {
        report(settings.onError, 'handlers', asError(error));
        throw error;
      }
    };
    try {
      await gate.handle(attempt, signal);
      return 'acknowledge';
    } catch (error) {
      if (signal?.aborted || gate.isClosed()) return 'leave';
      if (start === undefined) throw error;
    }
    // In an outage every handler fails. Only the success of others shows that this message is at fault.
    const isLast = start.isEarly || (failures >= least && start.successes > successesAtFailure);
    successesAtFailure = room.successes;
    if (isLast && (await skipped(room, start.mark))) return 'dead-letter';
    if (!(await room.pauses.pause(pauseAfter(failures, settings.wait), signal))) return 'leave';
  }
}

/** If the store is down this gives false, and the gate has told `onError` already. */
async function skipped(room: WaitingRoom, mark: Mark | undefined): Promise<boolean> {
  try {
    if (mark) await room.skip(mark, 'dead');
    return true;
  } catch {
    return false;
  }
}
