/** Gathers what the store and the group say of each missing cause, and takes the steps that deadline.ts gives. */
import type { Finding } from '../line/lookups.js';
import { type LineSettings, StoreLine } from '../line/store-line.js';
import type { News } from '../line/texts.js';
import { isAhead, type Mark } from '../marks.js';
import { Alarm, elapsedMs } from '../timers.js';
import type { Causes } from './causes.js';
import {
  type Deadline,
  missed,
  type Moment,
  nextStep,
  type Rules,
  told,
  UNSEEN,
} from './deadline.js';
import { Heap } from './heap.js';
import type { Cause, Held } from './held.js';
import { Polls } from './polls.js';
import { Remembered } from './remembered.js';
import type { Whereabouts } from './whereabouts.js';

export interface WatchSettings extends LineSettings {
  readonly since: number;
}

/** The most timers that are served before the event loop gets a turn. */
const PORTION = 200;

export class Watch implements Rules {
  readonly line: StoreLine<Cause, Moment>;
  readonly wait: number;
  /** The number of the latest message that has come. */
  arrivals = 0;
  readonly #since: number;
  readonly #remembered = new Remembered();
  /** It has every cause that has a deadline. */
  readonly #polls = new Polls<Cause>((cause) => this.line.lookups.ask(cause));
  readonly #timers = new Heap<Cause>();
  readonly #alarm = new Alarm(() => this.#serveTimers());

  constructor(
    settings: WatchSettings,
    private readonly causes: Causes,
    private readonly here: Whereabouts,
  ) {
    this.wait = settings.wait;
    this.#since = settings.since;
    this.line = new StoreLine(settings, this);
  }

  get replyMs(): number {
    return this.line.replyMs;
  }

  attach(held: Held, marks: readonly Mark[]): void {
    this.causes.attach(held, marks);
    for (const cause of held.causes) {
      const deadline = this.#remembered.get(cause.mark);
      if (deadline) this.#learn(cause, deadline);
      cause.isThorough ||= this.wait === 0 || cause.mark.time < this.#since;
      this.line.lookups.ask(cause);
    }
  }

  /** Call it once the message has stopped waiting. */
  detach(held: Held): void {
    if (held.causes.length === 0) return;
    for (const cause of this.causes.detach(held)) {
      this.#stopWatching(cause);
      // Whoever calls `waitFor` may choose the marks, and must not push out those of messages.
      if (cause.deadline && held.needsPlace) this.#remember(cause.mark, cause.deadline);
    }
  }

  /** The message with this mark has moved within this gate. */
  review(mark: Mark, now: number): void {
    const cause = this.#polls.isEmpty ? undefined : this.causes.get(mark);
    if (cause) this.#act(cause, now);
  }

  isInterested(news: News): boolean {
    return news === 'asked' || news === 'dead' || this.causes.size > 0 || !this.#remembered.isEmpty;
  }

  /** News from any gate of the group, which may be this one. */
  heard(news: News, mark: Mark, at?: number): void {
    if (!this.isInterested(news)) return;
    const cause = this.causes.get(mark);
    if (news === 'handled')
      return cause ? this.#settle(cause, false) : this.#remembered.delete(mark);
    const now = elapsedMs();
    if (news === 'asked') {
      if (this.here.untilForOthers(mark) > now) this.line.say('coming', mark);
      else if (this.line.writes.has(mark)) this.line.say('handled', mark);
      return;
    }
    const old =
      cause?.deadline ?? this.#remembered.get(mark) ?? (news === 'dead' ? UNSEEN : undefined);
    if (old === undefined) return;
    const deadline = told(old, news, this, at ?? now);
    if (cause === undefined) return this.#remember(mark, deadline);
    this.#learn(cause, deadline);
    this.#act(cause, now);
  }

  moment(): Moment {
    return { at: elapsedMs(), arrivals: this.arrivals };
  }

  answered(cause: Cause, finding: Finding, began: Moment): void {
    if (cause.waiterCount === 0) return;
    if (finding === 'unsure' || (finding === 'unseen' && isAhead(cause.mark))) {
      cause.isThorough = true;
      return this.line.lookups.ask(cause);
    }
    // If it had been handled since it was absent, a text would have said so.
    const wouldHear = cause.deadline?.isAbsent === true && this.line.hasTexts && this.wait > 0;
    if (
      finding === 'handled' ||
      cause.mark.time < this.#since ||
      (finding === 'forgotten' && !wouldHear)
    ) {
      this.#settle(cause, finding !== 'handled');
      if (cause.deadline) this.#polls.hurry();
      return;
    }
    const now = elapsedMs();
    let deadline = missed(cause.deadline ?? UNSEEN, now, finding === 'unseen' ? undefined : began);
    if (finding === 'skipped' && !deadline.isSkipped)
      deadline = told(deadline, 'skipped', this, began.at);
    cause.error = undefined;
    this.#learn(cause, deadline);
    this.#act(cause, now);
  }

  failed(cause: Cause, error: Error): void {
    if (cause.waiterCount === 0) return;
    this.#learn(cause, cause.deadline ?? UNSEEN);
    this.#act(cause, elapsedMs(), error);
  }

  #learn(cause: Cause, deadline: Deadline): void {
    if (cause.deadline === undefined) {
      this.#remembered.delete(cause.mark);
      this.#polls.add(cause);
    }
    cause.deadline = deadline;
    cause.isThorough = true;
  }

  #remember(mark: Mark, deadline: Deadline): void {
    if (this.wait > 0) this.#remembered.set(mark, deadline);
  }

  /** Takes each step that is due. @param error Why the store is lost, if it is. */
  #act(cause: Cause, now: number, error?: Error): void {
    while (cause.deadline && cause.waiterCount > 0) {
      const { deadline, givenUpTo, isAwaited } = cause;
      const here = {
        until: this.here.until(cause.mark),
        givenUpTo,
        isAwaited,
        isStoreLost: error !== undefined,
      };
      const step = nextStep(deadline, here, this, now);
      if (step.do === 'ask') {
        cause.deadline = {
          ...deadline,
          asked: { at: now, arrivals: this.arrivals },
          isAskedTwice: step.isSecondTry,
        };
        this.line.say('asked', cause.mark);
      } else if (step.do === 'give up') {
        cause.error = error;
        this.causes.giveUp(cause, Math.min(step.upTo, this.arrivals));
      } else {
        this.#setTimer(cause, step.do === 'sleep' ? step.until : Infinity);
        if (step.do === 'look') this.line.lookups.ask(cause);
        else if (!step.isDue) this.causes.waitAgain(cause);
        return;
      }
    }
  }

  #settle(cause: Cause, isTooOld: boolean): void {
    this.#stopWatching(cause);
    this.causes.settle(cause, isTooOld);
  }

  #stopWatching(cause: Cause): void {
    this.line.lookups.cancel(cause);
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
      this.#act(first.item, now);
    }
  }
}
