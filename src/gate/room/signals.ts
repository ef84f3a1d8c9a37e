/** Many messages may share a signal, and Node warns of a leak if each adds a listener to it. */
import type { Signal } from '../../base/signals.js';

export class SharedSignals<Item> {
  readonly #bySignal = new Map<Signal, { items: Set<Item>; abort: () => void }>();

  constructor(private readonly onAbort: (item: Item) => void) {}

  add(signal: Signal, item: Item): void {
    const known = this.#bySignal.get(signal);
    if (known) return void known.items.add(item);
    const items = new Set([item]);
    const abort = (): void => items.forEach((each) => this.onAbort(each));
    signal.addEventListener('abort', abort);
    this.#bySignal.set(signal, { items, abort });
  }

  delete(signal: Signal, item: Item): void {
    const known = this.#bySignal.get(signal);
    known?.items.delete(item);
    if (known?.items.size !== 0) return;
    this.#bySignal.delete(signal);
    (signal as Partial<Signal>).removeEventListener?.('abort', known.abort);
  }
}
