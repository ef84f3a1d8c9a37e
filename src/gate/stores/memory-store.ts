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

interface Made extends Required<GateStore> {
  readonly marks: MarksInMemory;
  readonly listeners: Listeners;
}

const made = /* @__PURE__ */ new WeakMap<GateStore, Made>();

/**
 * @internal A shortcut past the promises of a memory store, which would be a third of a gate's time. It
 * gives `undefined` for any other store, and for one whose methods have been replaced.
 */
export function marksInMemory(store: GateStore): MarksInMemory | undefined {
  const original = made.get(store);
  const isIntact =
    original !== undefined && original.add === store.add && original.find === store.find;
  return isIntact ? original.marks : undefined;
}

/** @internal The same for its listeners, so that a gate which is alone need not write texts. */
export function listenersInMemory(store: GateStore): Listeners | undefined {
  const original = made.get(store);
  const isIntact =
    original !== undefined &&
    original.broadcast === store.broadcast &&
    original.listen === store.listen;
  return isIntact ? original.listeners : undefined;
}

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
  made.set(store, { ...store, marks, listeners });
  return store;
}
