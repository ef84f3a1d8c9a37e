/**
 * Watches each cause that a message waits for, until it is handled or given up.
 *
 * A cause is given up in three steps. Its deadline passes, or it has been skipped. The group gets a **last
 * call**, to say if the cause is on its way. Then a lookup that began after all that still misses it.
 */
import { type LineSettings, StoreLine } from '../line/store-line.js';
import type { News } from '../line/texts.js';
import { MarkMap } from '../mark-map.js';
import type { Mark, Verdict } from '../marks.js';
import { Alarm, elapsedMs } from '../timers.js';
import { Deadline, RememberedDeadlines } from './deadlines.js';
import { Heap } from './heap.js';
import { Cause, type Held, type Moment } from './held.js';
import { Polls } from './polls.js';
import type { Whereabouts } from './whereabouts.js';

/** The most timers that are served before the event loop gets a turn. */
const PORTION = 200;
/**
 * If the lookup begins this much later than it could have, the store was down or the process was paused.
 * The answers to the last call may then be missing too, so it is made once more.
 */
const STALE_CALL_MS = 100;

export class Watch {
  readonly line: StoreLine<Cause, Moment>;
  /** The number of the latest message that has come. */
  arrivals = 0;
  readonly #wait: number;
  readonly #causes = new MarkMap<Cause>();
  readonly #remembered = new RememberedDeadlines();
  /** It has every cause that has a deadline. */
  readonly #polls = new Polls<Cause>((cause) => this.line.lookUp(cause));
  readonly #timers = new Heap<Cause>();
  readonly #alarm = new Alarm(() => this.#serveTimers());

  /** @param onChange A message has come to have no blockers, or to have one again. */
  constructor(
    settings: LineSettings,
    private readonly here: Whereabouts,
    private readonly onChange: (held: Held) => void,
  ) {
    this.#wait = settings.wait;
    this.line = new StoreLine(settings, this);
  }

  attach(held: Held, marks: readonly Mark[]): void {
    held.blockers = marks.length;
    held.causes = marks.map((mark) => {
      let cause = this.#causes.get(mark)?.addWaiter(held);
      if (cause === undefined) {
        cause = this.#causes.add(new Cause(mark, held));
        cause.deadline = this.#remembered.take(mark);
        if (cause.deadline) this.#polls.add(cause);
      }
      this.line.lookUp(cause);
      return cause;
    });
  }

  /** Call it once the message has stopped waiting. */
  detach(held: Held): void {
    for (const cause of held.causes) {
      cause.dropWaiter();
      if (cause.waiterCount > 0) continue;
      this.#forget(cause);
      if (cause.deadline && this.#wait > 0) this.#remembered.keep(cause.deadline);
    }
    held.causes.length = 0;
  }

  review(mark: Mark, now: number): void {
    const cause = this.#causes.get(mark);
    if (cause) this.#plan(cause, now);
  }

  isInterested(news: News): boolean {
    return news === 'asked' || this.#causes.size > 0 || !this.#remembered.isEmpty;
  }

  /** News from any gate of the group, which may be this one. */
  heard(news: News, mark: Mark): void {
    if (news === 'handled') return this.#handled(mark);
    const now = elapsedMs();
    if (news === 'asked') {
      if (this.here.onItsWayUntil(mark) > now) this.line.say('coming', mark);
      else if (this.line.isUnstored(mark)) this.line.say('handled', mark);
      return;
    }
    const deadline = this.deadlineOf(mark);
    if (deadline === undefined) return;
    if (news === 'skipped') deadline.isSkipped = true;
    else deadline.isOnItsWay(now);
    if (news !== 'coming') deadline.mayHaveStopped(now);
    this.review(mark, now);
  }

  moment(): Moment {
    return { at: elapsedMs(), arrivals: this.arrivals };
  }

  answered(cause: Cause, verdict: Verdict, isSkipped: boolean, began: Moment): void {
    if (cause.waiterCount === 0) return;
    // If it had been handled since it was absent, a text would have said so.
    const isMissing = verdict === 'absent' || (verdict === 'forgotten' && this.#wouldHear(cause));
    if (!isMissing) {
      this.#settle(cause, verdict === 'forgotten');
      if (cause.deadline) this.#polls.hurry();
      return;
    }
    const now = elapsedMs();
    const deadline = this.#keepWatching(cause, now);
    deadline.missed(now);
    deadline.isSkipped ||= isSkipped;
    cause.error = undefined;
    const call = this.#callBefore(cause, began);
    if (call && this.dueAt(deadline, now) <= call.at) this.#giveUp(cause, call.arrivals);
    this.#plan(cause, now);
  }

  failed(cause: Cause, error: Error): void {
    if (cause.waiterCount === 0) return;
    const now = elapsedMs();
    if (this.dueAt(this.#keepWatching(cause, now), now) <= now) {
      cause.error = error;
      this.#giveUp(cause, this.arrivals);
    }
    this.#plan(cause, now);
  }

  #wouldHear({ deadline }: Cause): boolean {
    return deadline?.isAbsent === true && this.line.hasTexts && this.#wait > 0;
  }

  deadlineOf(mark: Mark): Deadline | undefined {
    if (this.#polls.isEmpty && this.#remembered.isEmpty) return undefined;
    return this.#causes.get(mark)?.deadline ?? this.#remembered.get(mark);
  }

  #keepWatching(cause: Cause, now: number): Deadline {
    this.#polls.add(cause);
    return (cause.deadline ??= new Deadline(cause.mark, this.#wait, now));
  }

  /** Brings a deadline up to date with where its message is in this gate. */
  dueAt(deadline: Deadline, now: number): number {
    const until = this.here.onItsWayUntil(deadline.mark);
    if (until <= now) {
      deadline.wasOnItsWay(until);
      return deadline.dueAt;
    }
    deadline.isOnItsWay(now);
    // There is no need to ask the others, nor to look again while it waits for its own causes.
    deadline.askedAt = now;
    return until === Infinity && this.#wait > 0 ? Infinity : deadline.dueAt;
  }

  /** The last call that a lookup completes, if any. With nobody to ask, the lookup stands for one. */
  #callBefore(cause: Cause, began: Moment): Moment | undefined {
    const { replyMs } = this.line;
    const call = cause.lastCall;
    if (replyMs === 0) return began;
    if (call === undefined || began.at < call.at + replyMs) return undefined;
    cause.lastCall = undefined;
    cause.hasCalledAgain = !cause.hasCalledAgain && began.at > call.at + replyMs + STALE_CALL_MS;
    return cause.hasCalledAgain ? undefined : call;
  }

  /** Does what is due for a missing cause, and sets its timer for what comes next. */
  #plan(cause: Cause, now: number): void {
    const { deadline } = cause;
    if (deadline === undefined || cause.waiterCount === 0) return;
    const dueAt = this.dueAt(deadline, now);
    if (dueAt > now) {
      cause.lastCall = undefined;
      const isWorthAsking = this.line.hasTexts && dueAt < Infinity;
      const every = isWorthAsking ? this.#wait / 4 : Infinity;
      if (now >= deadline.askedAt + every) this.#ask(deadline, now);
      this.#setTimer(cause, Math.min(dueAt, deadline.askedAt + every));
      return this.#waitAgain(cause);
    }
    if (!cause.isAwaited) return this.#setTimer(cause, Infinity);
    const { replyMs } = this.line;
    if (replyMs > 0 && (cause.lastCall === undefined || cause.lastCall.at < dueAt)) {
      cause.lastCall = { at: now, arrivals: this.arrivals };
      this.#ask(deadline, now);
    }
    const lookAt = (cause.lastCall?.at ?? now) + replyMs;
    this.#setTimer(cause, lookAt > now ? lookAt : Infinity);
    if (lookAt <= now) this.line.lookUp(cause);
  }

  #ask(deadline: Deadline, now: number): void {
    deadline.askedAt = now;
    this.line.say('asked', deadline.mark);
  }

  #giveUp(cause: Cause, last: number): void {
    if (last <= cause.givenUpTo) return;
    const waiters = cause.waitersBetween(cause.givenUpTo, last);
    cause.givenUpTo = last;
    for (const held of waiters) if (--held.blockers === 0) this.onChange(held);
  }

  /** The cause is on its way after all, so its effects that have not started wait for it. */
  #waitAgain(cause: Cause): void {
    if (cause.givenUpTo === 0) return;
    const waiters = cause.waitersBetween(0, cause.givenUpTo);
    cause.givenUpTo = 0;
    for (const held of waiters) if (held.blockers++ === 0) this.onChange(held);
  }

  #handled(mark: Mark): void {
    const cause = this.#causes.get(mark);
    if (cause) this.#settle(cause, false);
    else this.#remembered.take(mark);
  }

  #settle(cause: Cause, isForgotten: boolean): void {
    cause.waiterCount = 0;
    this.#forget(cause);
    for (const held of cause.waiters) {
      if (!held.isWaiting) continue;
      const { causes } = held;
      causes[causes.indexOf(cause)] = causes[causes.length - 1];
      causes.pop();
      held.isTooOld ||= isForgotten;
      if (cause.isAwaitedBy(held) && --held.blockers === 0) this.onChange(held);
    }
  }

  #forget(cause: Cause): void {
    this.#causes.delete(cause);
    this.line.cancel(cause);
    if (cause.deadline === undefined) return;
    this.#polls.delete(cause);
    this.#setTimer(cause, Infinity);
  }

  #setTimer(cause: Cause, at: number): void {
    if ((cause.timer?.key ?? Infinity) === at) return;
    if (cause.timer) this.#timers.remove(cause.timer);
    cause.timer = at === Infinity ? undefined : this.#timers.add(cause, at);
    if (this.#timers.size === 0) this.#alarm.clear();
    else this.#alarm.ringBy(at);
  }

  #serveTimers(): void {
    const now = elapsedMs();
    for (let left = PORTION, first; (first = this.#timers.first); left--) {
      if (first.key > now || left === 0) return this.#alarm.ringBy(first.key);
      this.#setTimer(first.item, Infinity);
      this.#plan(first.item, now);
    }
  }
}
