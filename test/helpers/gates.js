// What the gate's tests share: a store that is the contract in naive code, and ready-made flows.

/** docs/api.md's contract for a store. It drops a mark as soon as it may. */
export class ReferenceStore {
  channels = new Map();

  constructor(remember = Infinity) {
    this.remember = remember;
  }

  verdictOf({ channel, id, time }) {
    const { marks = [], dropped = -1 } = this.channels.get(channel) ?? {};
    if (marks.some((mark) => mark.id === id && mark.time === time)) return 'handled';
    return time <= dropped ? 'forgotten' : 'absent';
  }

  async add(marks) {
    for (const mark of marks) {
      if (this.verdictOf(mark) === 'handled') continue;
      const kept = this.channels.get(mark.channel) ?? { marks: [], dropped: -1 };
      this.channels.set(mark.channel, kept);
      kept.marks = [...kept.marks, { ...mark }].sort((a, b) => b.time - a.time);
      if (kept.marks.length > this.remember)
        kept.dropped = Math.max(kept.dropped, kept.marks.pop().time);
    }
  }

  async find(marks) {
    return marks.map((mark) => this.verdictOf(mark));
  }
}

/** Wraps a store. Set `mode` to 'fails' or 'hangs', or `delay` to some ms. `broken` limits that to one method. */
export function unreliable(inner) {
  const store = { mode: 'works', delay: 0, broken: undefined, calls: [] };
  for (const method of ['add', 'find']) {
    store[method] = async (marks) => {
      store.calls.push([method, marks.length]);
      const mode = (store.broken ?? method) === method ? store.mode : 'works';
      if (mode === 'fails') throw new Error('connection refused');
      if (mode === 'hangs') await new Promise(() => {});
      if (store.delay > 0) await new Promise((resolve) => setTimeout(resolve, store.delay));
      return inner[method](marks);
    };
  }
  return store;
}

/** The headers of one message on each channel, each published by a fork that received the one before. */
export function flowOn(clock, ...channels) {
  let headers = {};
  return channels.map((channel) => {
    const request = clock.fork();
    request.receive(headers);
    return (headers = request.publish(channel, (send) => send()));
  });
}

/** The headers of one row's messages, each of which waits only for the one before. */
export function chainOn(clock, length, channel = 'orders') {
  let link = null;
  return Array.from({ length }, () => {
    const own = clock.fork();
    if (link !== null) own.merge(link);
    const headers = own.publish(channel, (send) => send());
    link = own.link(link);
    return headers;
  });
}

/** Gives a store texts. `delaysOf()` gives the ms after which each copy of a text reaches one listener. */
export function talking(store, delaysOf = () => [0]) {
  const listeners = new Set();
  return Object.assign(store, {
    listeners,
    texts: [],
    async broadcast(text) {
      store.texts.push(text);
      for (const listener of listeners) {
        const deliver = () => listeners.has(listener) && listener(text);
        for (const ms of delaysOf()) void (ms === 0 ? deliver() : setTimeout(deliver, ms));
      }
    },
    listen: async (listener) => (listeners.add(listener), () => listeners.delete(listener)),
  });
}

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/**
 * Calls `handle`. The result gets the arrival's fields when the handler starts, and then `isDone` or
 * `rejected`. The handler goes on to do `work`, if there is any.
 */
export function start(gate, message, { work, ...options } = {}) {
  const seen = {};
  gate
    .handle(message, (arrival) => (Object.assign(seen, arrival), work?.()), options)
    .then(
      () => (seen.isDone = true),
      (error) => (seen.rejected = error),
    );
  return seen;
}
