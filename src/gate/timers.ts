/** A gate measures waits on a clock that never jumps, so a corrected wall clock changes no deadline. */
export function elapsedMs(): number {
  return typeof performance === 'object' ? performance.now() : Date.now();
}

/** Calls one function later. It is set to at most one moment at a time. */
export class Alarm {
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(private readonly ring: () => void) {}

  get isSet(): boolean {
    return this.#timer !== undefined;
  }

  /** @param isAwaited Whether some message depends on it. Only then does it keep the process alive. */
  set(ms: number, isAwaited: boolean): void {
    this.clear();
    this.#timer = setTimeout(() => {
      this.#timer = undefined;
      this.ring();
    }, Math.ceil(ms));
    // In a browser a timer is a number.
    if (!isAwaited) (this.#timer as Partial<NodeJS.Timeout>).unref?.();
  }

  clear(): void {
    if (this.#timer !== undefined) clearTimeout(this.#timer);
    this.#timer = undefined;
  }
}
