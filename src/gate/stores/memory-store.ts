import { checkOptions } from '../../base/arguments.js';
import { LatestMarks } from './latest-marks.js';
import { checkText, Listeners } from './listeners.js';
import { checkMarks, checkRemember, type GateStore, type Mark, type Verdict } from '../marks.js';

export interface MemoryStoreOptions {
  /** How many marks to keep for each channel: 1 to 2^24. Default 65,536. Memory grows on demand. */
  remember?: number | undefined;
}

/** @internal What a memory store holds. */
export class MarksInMemory {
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

/**
 * @internal A way past the promises of a memory store, which would be a third of a gate's time. Each
 * getter gives `undefined` once the methods that it stands for have been replaced.
 */
export class Shortcut {
  readonly #original: Required<GateStore>;

  constructor(
    private readonly store: Required<GateStore>,
    private readonly allMarks: MarksInMemory,
    private readonly allListeners: Listeners,
  ) {
    this.#original = { ...store };
  }

  get marks(): MarksInMemory | undefined {
    const { store } = this;
    const isIntact = store.add === this.#original.add && store.find === this.#original.find;
    return isIntact ? this.allMarks : undefined;
  }

  get listeners(): Listeners | undefined {
    const { store } = this;
    const isIntact =
      store.broadcast === this.#original.broadcast && store.listen === this.#original.listen;
    return isIntact ? this.allListeners : undefined;
  }
}

const shortcuts = /* @__PURE__ */ new WeakMap<GateStore, Shortcut>();

/** @internal Any other store has none. */
export const shortcutTo = (store: GateStore): Shortcut | undefined => shortcuts.get(store);

/**
 * A store for a consumer of one process. Its marks are lost when the process ends, so it suits a
 * consumer whose own state is lost then too. Several replicas need a store that they share.
 *
 * @throws TypeError or RangeError for an option that is unknown or invalid.
 */
export function memoryStore(options?: MemoryStoreOptions): GateStore {
  const { remember = 65_536 } = checkOptions(options, ['remember']);
  const marks = new MarksInMemory(checkRemember(remember));
  const listeners = new Listeners();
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
  shortcuts.set(store, new Shortcut(store, marks, listeners));
  return store;
}
