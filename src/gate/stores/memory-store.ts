import { checkOptions } from '../../base/arguments.js';
import { LatestMarks } from './latest-marks.js';
import { checkText, Listeners } from './listeners.js';
import { checkMarks, checkRemember, type GateStore, type Mark, type Verdict } from '../marks.js';

export interface MemoryStoreOptions {
  /** How many marks to keep for each channel: 1 to 2^24. Default 65,536. Memory grows on demand. */
  remember?: number | undefined;
}

/** @internal What a memory store holds. */
export class InMemory {
  readonly listeners = new Listeners();
  readonly #channels = new Map<string, LatestMarks>();

  constructor(private readonly remember: number) {}

  add({ channel, id, time }: Mark): void {
    let latest = this.#channels.get(channel);
    if (!latest) this.#channels.set(channel, (latest = new LatestMarks(this.remember)));
    latest.add(id, time);
  }

  find({ channel, id, time }: Mark): Verdict {
    return this.#channels.get(channel)?.find(id, time) ?? 'absent';
  }
}

const insides = /* @__PURE__ */ new WeakMap<GateStore, InMemory>();

/** @internal A way past the promises of a memory store, which would be a third of a gate's time. */
export const inMemoryOf = (store: GateStore): InMemory | undefined => insides.get(store);

/**
 * A store for a consumer of one process. Its marks are lost when the process ends, so it suits a
 * consumer whose own state is lost then too. Several replicas need a store that they share.
 *
 * @throws TypeError or RangeError for an option that is unknown or invalid.
 */
export function memoryStore(options?: MemoryStoreOptions): GateStore {
  const { remember = 65_536 } = checkOptions(options, ['remember']);
  const marks = new InMemory(checkRemember(remember));
  const { listeners } = marks;
  /* eslint-disable @typescript-eslint/require-await -- a bad argument rejects, as with any store */
  const store: Required<GateStore> = {
    async add(given) {
      checkMarks(given);
      for (const mark of given) marks.add(mark);
    },
    async find(given) {
      checkMarks(given);
      return given.map((mark) => marks.find(mark));
    },
    broadcast: async (text) => listeners.tell(checkText(text)),
    listen: async (listener) => listeners.add(listener),
  };
  insides.set(store, marks);
  // A gate would not call a method that had been replaced. A copy, as in { ...store }, may be changed.
  return Object.freeze(store);
}
