/** bloom-clock's operations, all through the public API. */
import {
  assess,
  BloomClock,
  type ClockOptions,
  murmur3,
  Stamp,
  StampList,
  verifyEvent,
} from 'bloom-clock';

import {
  aged,
  agedClocks,
  BATCH,
  type Case,
  chain,
  cluster,
  hopAt,
  ids,
  LARGE_BATCH,
  newHeaders,
  pick,
  pickOther,
  route,
  VARIETY,
  type Work,
} from './workload.js';

function onStamps(prepare: (stamps: Stamp[], clock: BloomClock) => Work): Case {
  return {
    prepare: (size, recent) =>
      prepare(chain(size, VARIETY, recent), agedClocks(size, { recent })[1]),
  };
}

function onList(prepare: (list: StampList, stamps: Stamp[], clock: BloomClock) => Work): Case {
  return {
    items: BATCH,
    prepare(size, recent) {
      const stamps = chain(size, BATCH, recent);
      return prepare(StampList.from(stamps), stamps, agedClocks(size, { recent })[1]);
    },
  };
}

/** One message through new headers. */
function onHeaders(
  carry: (from: BloomClock, to: BloomClock, headers: object) => string | undefined,
): Case {
  return {
    prepare(size, recent) {
      const [from, to] = agedClocks(size, { recent });
      return () => (carry(from, to, newHeaders()) as string).length;
    },
  };
}

function compareAll(list: StampList, stamps: Stamp[]): Work {
  const orders = new Uint8Array(list.length);
  return (i) => list.compareAll(pick(stamps, i), orders)[i % list.length];
}

/** A full history in which ticks and merges alternate, and stamps from all through it. */
function verifying(history: number, questions: number): Case {
  return {
    prepare(size, recent) {
      const [peer, clock] = agedClocks(size, { history, recent });
      const stamps: Stamp[] = [];
      while (stamps.length < history) {
        const message = peer.tick();
        clock.merge(message);
        stamps.push(message, clock.tick());
      }
      const asked = Array.from({ length: questions }, (_, i) =>
        Stamp.from(stamps[(i * 7919) % history].toBytes()),
      );
      return (i) => clock.verify(asked[i & (questions - 1)]).falsePositiveBound;
    },
  };
}

/** The work gives the number of bytes, for the chart. */
function hops(options: ClockOptions): Case {
  return {
    prepare(nodes, recent) {
      const clocks = cluster(nodes, { recent, ...options });
      const ends = route(nodes);
      const wire = new Uint8Array(clocks[0].maxByteLength);
      // A view for each length, as the vector clock's wire is one view too.
      const views = Array.from({ length: wire.length + 1 }, (_, length) =>
        wire.subarray(0, length),
      );
      return aged((i) => {
        const length = clocks[ends[hopAt(i)]].tickInto(wire);
        clocks[ends[hopAt(i) + 1]].merge(views[length]);
        return length;
      }, nodes);
    },
  };
}

/** Measured at every size, on every backend. */
export const OPERATIONS: Readonly<Record<string, Case>> = {
  compare: onStamps((stamps) => (i) => pick(stamps, i).compare(pickOther(stamps, i)).length),
  assess: onStamps((stamps) => (i) => assess(pick(stamps, i), pickOther(stamps, i)).distance),
  'stamp.merge': onStamps((stamps) => (i) => pick(stamps, i).merge(pickOther(stamps, i)).size),
  sum: onStamps((stamps) => (i) => pick(stamps, i).sum),
  toBytes: onStamps((stamps) => (i) => pick(stamps, i).toBytes().length),
  encodeInto: onStamps((stamps) => {
    const target = new Uint8Array(2 * stamps[0].byteLength);
    return (i) => pick(stamps, i).encodeInto(target);
  }),
  toString: onStamps((stamps) => (i) => pick(stamps, i).toString().length),
  'from(bytes)': onStamps((stamps) => {
    const encoded = stamps.map((stamp) => stamp.toBytes());
    return (i) => Stamp.from(pick(encoded, i)).size;
  }),
  'from(text)': onStamps((stamps) => {
    const encoded = stamps.map(String);
    return (i) => Stamp.from(pick(encoded, i)).size;
  }),
  mightContain: onStamps((stamps) => {
    const events = ids(VARIETY);
    return (i) => Number(pick(stamps, i).mightContain(pickOther(events, i)));
  }),
  verifyEvent: onStamps((stamps) => {
    const events = ids(VARIETY, 1);
    return (i) => Number(verifyEvent(pick(stamps, i), pick(stamps, i + 1), pick(events, i + 1)));
  }),
  'tick()': onStamps((_, clock) => () => clock.tick().size),
  'tick(id)': onStamps((_, clock) => {
    const events = ids(VARIETY);
    return (i) => clock.tick(pick(events, i)).size;
  }),
  'clock.merge': onStamps((stamps, clock) => (i) => clock.merge(pick(stamps, i)).length),
  message: {
    prepare(size, recent) {
      const [from, to] = agedClocks(size, { recent });
      return () => to.merge(from.tick().toBytes()).length;
    },
  },
  'send and receive': onHeaders((from, to, headers) => to.receive(from.send(headers))),
  'inject and extract': onHeaders((from, to, headers) => {
    from.inject(from.tick(), headers);
    return to.merge(to.extract(headers) as Stamp);
  }),
  verify: verifying(1000, VARIETY),
  compareAll: onList(compareAll),
  'tickMany(n)': onList((list, _, clock) => () => clock.tickMany(BATCH, list).length),
  'tickMany(ids)': onList((list, _, clock) => {
    const batches = [1, 2, 3, 4].map((seed) => ids(BATCH, seed));
    return (i) => clock.tickMany(batches[i & 3], list).length;
  }),
  mergeMany: onList((list, _, clock) => () => {
    clock.mergeMany(list);
    return clock.now().size;
  }),
  'list.toBytes': onList((list) => () => list.toBytes().length),
  'list from(bytes)': onList((list) => {
    const bytes = list.toBytes();
    return () => StampList.from(bytes).length;
  }),
  'save and restore': {
    items: BATCH,
    prepare(size, recent) {
      const [clock] = agedClocks(size, { history: BATCH, recent });
      clock.tickMany(BATCH);
      return () => BloomClock.restore(clock.save()).size;
    },
  },
  murmur3: {
    prepare() {
      const events = ids(VARIETY);
      return (i) => murmur3(pick(events, i));
    },
  },
};

/** Measured only for a target. */
export const LARGE_OPERATIONS: Readonly<Record<string, Case>> = {
  hop: hops({}),
  'hop with limits': hops({ maxAdvance: 1_000_000 }),
  'compareAll, large': {
    items: LARGE_BATCH,
    prepare(size) {
      // Stamps that are pushed singly are kept whole, so this is the scan kernel itself.
      const list = StampList.from([...agedClocks(size)[0].tickMany(LARGE_BATCH)]);
      return compareAll(
        list,
        Array.from({ length: VARIETY }, (_, i) => list.at(i * 700) as Stamp),
      );
    },
  },
  'verify, large': verifying(100_000, VARIETY),
  // So many questions that the last steps of a long search never find their rows in cache.
  'verify, cold': verifying(1000, 4096),
  'verify, large and cold': verifying(100_000, 4096),
};
