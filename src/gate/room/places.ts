/** The places for handlers. A free place goes to the ready message that arrived first. */
import { Alarm, elapsedMs, nextTurn, soon } from '../timers.js';
import { Heap } from './heap.js';
import type { Held } from './held.js';

/** When a backlog is let go, the event loop gets a turn after about this long. */
const BURST_MS = 2;
/** The time is read once for this many handlers. */
const PORTION = 64;

/** What to do if messages wait for a place, and none has been free for this many ms. */
interface Jam {
  readonly after: number;
  readonly tell: () => void;
}

export class Places {
  taken = 0;
  readonly #queue = new Heap<Held>();
  #state: 'idle' | 'filling' | 'yielding' = 'idle';
  #given = 0;
  /** Some time since the event loop's last turn, if it has been noted. */
  #burstBegan: number | undefined;
  /** When all the places were last found to be taken. A free place unsets it. */
  #fullSince: number | undefined;
  readonly #jamAlarm = new Alarm(() => this.#checkJam());

  constructor(
    private readonly limit: number,
    private readonly start: (held: Held) => void,
    private readonly jam: Jam,
  ) {}

  /** Takes a place, unless the messages in the queue need them all. */
  tryTake(): boolean {
    if (this.taken + this.#queue.size >= this.limit) return false;
    this.taken++;
    return true;
  }

  free(): void {
    this.taken--;
    this.#fullSince = undefined;
    if (this.taken + this.#queue.size === 0) this.#jamAlarm.clear();
    this.#fillSoon();
  }

  join(held: Held): void {
    held.slot = this.#queue.add(held, held.number);
    this.#fillSoon();
    this.#watchForJam();
  }

  leave(held: Held): void {
    if (held.slot) this.#queue.remove(held.slot);
    held.slot = undefined;
  }

  /** Not at once, so that all the messages which one event makes ready are in the queue first. */
  #fillSoon(): void {
    if (this.#state !== 'idle' || this.#queue.size === 0 || this.taken >= this.limit) return;
    this.#state = 'filling';
    soon(this.#fill);
  }

  readonly #fill = (): void => {
    for (let first; this.taken < this.limit && (first = this.#queue.first);) {
      this.leave(first.item);
      this.taken++;
      this.start(first.item);
      if (++this.#given % PORTION === 0) return this.#pause();
    }
    this.#state = 'idle';
    this.#watchForJam();
  };

  #watchForJam(): void {
    const { after } = this.jam;
    if (this.#fullSince !== undefined || this.taken < this.limit || this.#queue.size === 0) return;
    this.#fullSince = elapsedMs();
    if (after > 0 && after < Infinity && !this.#jamAlarm.isSet) this.#jamAlarm.set(after, false);
  }

  #checkJam(): void {
    if (this.#queue.size === 0) this.#fullSince = undefined;
    if (this.#fullSince === undefined) return;
    const left = this.#fullSince + this.jam.after - elapsedMs();
    if (left > 0) this.#jamAlarm.set(left, false);
    else this.jam.tell();
  }

  /** Lets the handlers so far run. It also lets the event loop run, if they have kept it waiting. */
  #pause(): void {
    const now = elapsedMs();
    if (this.#burstBegan === undefined) nextTurn(this.#endBurst);
    this.#burstBegan ??= now;
    if (now - this.#burstBegan < BURST_MS) soon(this.#fill);
    else this.#state = 'yielding';
  }

  readonly #endBurst = (): void => {
    this.#burstBegan = undefined;
    if (this.#state !== 'yielding') return;
    this.#state = 'filling';
    this.#fill();
  };
}
