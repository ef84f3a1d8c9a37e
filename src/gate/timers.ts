/** A gate measures waits on a clock that never jumps, so a corrected wall clock changes no deadline. */
export function elapsedMs(): number {
  return typeof performance === 'object' ? performance.now() : Date.now();
}

const RESOLVED = /* @__PURE__ */ Promise.resolve();

/** Calls `work` once the code that is running has ended, and before any timer or I/O. */
export function soon(work: () => void): void {
  void RESOLVED.then(work);
}

/** Calls `work` once the event loop has had a turn. */
export function nextTurn(work: () => void): void {
  if (typeof setImmediate === 'function') setImmediate(work);
  else setTimeout(work, 0);
}

/** `setTimeout` takes any longer delay for 1 ms. */
const LONGEST_MS = 2 ** 31 - 1;

/** Calls one function later. It is set to at most one moment at a time, and rings early past 24 days. */
export class Alarm {
  #timer: ReturnType<typeof setTimeout> | undefined;
  #at = Infinity;

  constructor(private readonly ring: () => void) {}

  get isSet(): boolean {
    return this.#timer !== undefined;
  }

  /** @param isAwaited Whether some caller depends on it. Only then does it keep the process alive. */
  set(ms: number, isAwaited: boolean): void {
    this.clear();
    this.#timer = setTimeout(this.#ring, Math.min(Math.max(0, Math.ceil(ms)), LONGEST_MS));
    // In a browser a timer is a number.
    if (!isAwaited) (this.#timer as Partial<NodeJS.Timeout>).unref?.();
  }

  /** Makes sure that it rings by the time `at` of `elapsedMs`. It keeps the process alive. */
  ringBy(at: number): void {
    if (at >= this.#at) return;
    this.set(at - elapsedMs(), true);
    this.#at = at;
  }

  keepAlive(): void {
    (this.#timer as Partial<NodeJS.Timeout> | undefined)?.ref?.();
  }

  clear(): void {
    if (this.#timer !== undefined) clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#at = Infinity;
  }

  readonly #ring = (): void => {
    this.#timer = undefined;
    this.#at = Infinity;
    this.ring();
  };
}
