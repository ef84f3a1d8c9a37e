/** Which messages wait for which causes. It knows nothing of time. */
import { MarkMap } from '../mark-map.js';
import type { Mark } from '../marks.js';
import { Cause, type Held } from './held.js';

export class Causes {
  readonly #all = new MarkMap<Cause>();

  /** @param onChange A message has come to have no blockers, or to have one again. */
  constructor(private readonly onChange: (held: Held) => void) {}

  get size(): number {
    return this.#all.size;
  }

  get(mark: Mark): Cause | undefined {
    return this.#all.get(mark);
  }

  attach(held: Held, marks: readonly Mark[]): void {
    held.blockers = marks.length;
    held.causes = marks.map(
      (mark) => this.#all.get(mark)?.addWaiter(held) ?? this.#all.add(mark, new Cause(mark, held)),
    );
  }

  /** Call it once the message has stopped waiting. It gives the causes that nobody waits for any longer. */
  detach(held: Held): Cause[] {
    return held.causes.splice(0).filter((cause) => {
      cause.dropWaiter();
      if (cause.waiterCount === 0) this.#all.delete(cause.mark);
      return cause.waiterCount === 0;
    });
  }

  /** The cause has been handled, or is too old to wait for. */
  settle(cause: Cause, isTooOld: boolean): void {
    cause.waiterCount = 0;
    this.#all.delete(cause.mark);
    for (const held of cause.waiters) {
      if (!held.isWaiting) continue;
      const { causes } = held;
      causes[causes.indexOf(cause)] = causes[causes.length - 1];
      causes.pop();
      held.isTooOld ||= isTooOld;
      if (cause.isAwaitedBy(held) && --held.blockers === 0) this.onChange(held);
    }
  }

  giveUp(cause: Cause, upTo: number): void {
    const waiters = cause.waitersBetween(cause.givenUpTo, upTo);
    cause.givenUpTo = upTo;
    for (const held of waiters) if (--held.blockers === 0) this.onChange(held);
  }

  /** The cause is on its way after all, so its effects that have not started wait for it. */
  waitAgain(cause: Cause): void {
    if (cause.givenUpTo === 0) return;
    const waiters = cause.waitersBetween(0, cause.givenUpTo);
    cause.givenUpTo = 0;
    for (const held of waiters) if (held.blockers++ === 0) this.onChange(held);
  }
}
