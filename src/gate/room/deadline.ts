/**
 * When to give a cause up. This file has no timer and no store: `nextStep` takes what is known and the time,
 * and says what to do. Times are those of `elapsedMs`, and messages go by the numbers of their arrivals.
 *
 * A cause is given up in three steps. Its deadline passes, or it has been skipped. The group gets a **last
 * call**, to say if the cause is on its way. Then a lookup that began after all that still misses it.
 */

/** A point in time, with the number of the latest message that had come by then. */
export interface Moment {
  readonly at: number;
  readonly arrivals: number;
}

/** What a gate has learned of one missing cause. */
export interface Deadline {
  /** Whether the store has said that it lacks the cause. If not, it has only failed to answer. */
  readonly isAbsent: boolean;
  readonly isSkipped: boolean;
  /** When the cause was first missed, or was last known to be on its way. */
  readonly seenAt: number;
  /** A skip counts from this time on. */
  readonly skipAt: number;
  /** When the group was last asked about it, and whether that was a last call's second try. */
  readonly asked: Moment;
  readonly isAskedTwice: boolean;
  /** When the latest thorough lookup that missed it began. */
  readonly looked: Moment;
}

const NEVER: Moment = { at: -Infinity, arrivals: 0 };

export const UNSEEN: Deadline = {
  isAbsent: false,
  isSkipped: false,
  seenAt: -Infinity,
  skipAt: -Infinity,
  asked: NEVER,
  isAskedTwice: false,
  looked: NEVER,
};

export interface Rules {
  readonly wait: number;
  /** How long the group gets to answer. It is 0 if there is nobody to ask. */
  readonly replyMs: number;
}

/** What is true of the cause in this gate now. */
export interface Here {
  /** Until when it is on its way in this gate. */
  readonly until: number;
  /** The messages up to this number no longer wait for it. */
  readonly givenUpTo: number;
  readonly isAwaited: boolean;
  /** Whether the store has been down for `wait`. */
  readonly isStoreLost: boolean;
}

export type Step =
  /** `isDue` is false while the messages that gave the cause up should wait for it again. */
  | { readonly do: 'sleep'; readonly until: number; readonly isDue: boolean }
  | { readonly do: 'ask'; readonly isSecondTry: boolean }
  | { readonly do: 'look' }
  | { readonly do: 'give up'; readonly upTo: number };

/** While a skipped message is on its way elsewhere, the gate asks this often whether it still is. */
const SKIP_RECHECK_MS = 5000;
/**
 * If the lookup begins this much later than it could have, the store was down or the process was paused.
 * The answers to the last call may then be missing too, so it is made once more.
 */
const STALE_CALL_MS = 100;

function dueAt({ seenAt, isSkipped, skipAt }: Deadline, until: number, wait: number): number {
  // A gate that only reports waits for nothing.
  if (wait === 0) return -Infinity;
  const lastSeen = Math.max(seenAt, until);
  const byWait = lastSeen === -Infinity ? lastSeen : lastSeen + wait;
  return isSkipped ? Math.min(byWait, Math.max(skipAt, until)) : byWait;
}

export function nextStep(
  deadline: Deadline,
  here: Here,
  { wait, replyMs }: Rules,
  now: number,
): Step {
  const { asked, looked } = deadline;
  const due = dueAt(deadline, here.until, wait);
  if (due > now) {
    const askAt =
      replyMs === 0
        ? Infinity
        : Math.max(Math.max(asked.at, deadline.seenAt) + wait / 4, here.until);
    if (askAt <= now) return { do: 'ask', isSecondTry: false };
    return { do: 'sleep', until: askAt < due ? askAt : due, isDue: false };
  }
  if (!here.isAwaited) return { do: 'sleep', until: Infinity, isDue: true };
  if (here.isStoreLost) return { do: 'give up', upTo: Infinity };

  // A message that came after a question or a lookup needs its own, since the cause may have come too.
  const isFresh = (moment: Moment, from: number): boolean =>
    moment.at >= from && moment.arrivals > here.givenUpTo;
  if (replyMs === 0)
    return isFresh(looked, due) ? { do: 'give up', upTo: looked.arrivals } : { do: 'look' };
  if (!isFresh(asked, due)) return { do: 'ask', isSecondTry: false };
  const lookAt = asked.at + replyMs;
  if (now < lookAt) return { do: 'sleep', until: lookAt, isDue: true };
  if (!isFresh(looked, lookAt)) return { do: 'look' };
  if (looked.at > lookAt + STALE_CALL_MS && !deadline.isAskedTwice)
    return { do: 'ask', isSecondTry: true };
  return { do: 'give up', upTo: Math.min(asked.arrivals, looked.arrivals) };
}

/** The store lacks the cause. `looked` is given if the lookup was thorough. */
export function missed(old: Deadline, now: number, looked = old.looked): Deadline {
  return {
    ...old,
    isAbsent: true,
    seenAt: old.isAbsent ? old.seenAt : Math.max(old.seenAt, now),
    looked,
  };
}

/** Some gate has said something of the cause, or the store has shown its skip. */
export function told(
  old: Deadline,
  news: 'coming' | 'left' | 'skipped' | 'dead',
  { wait, replyMs }: Rules,
  now: number,
): Deadline {
  if (news === 'coming')
    return { ...old, seenAt: now, skipAt: now + Math.min(SKIP_RECHECK_MS, wait / 4) };
  if (news === 'left') return { ...old, seenAt: now, skipAt: now };
  if (news === 'skipped') return { ...old, isSkipped: true, skipAt: now };
  // This is as good as a last call that has just gone unanswered, for whichever messages come at once.
  const asked = { at: now - replyMs, arrivals: Infinity };
  return { ...old, isSkipped: true, skipAt: asked.at, asked, isAskedTwice: false };
}
