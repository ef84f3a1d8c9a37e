import fc from 'fast-check';

/** A quick seeded generator of integers below a bound, for bulk that need not shrink. */
export function randomFrom(seed) {
  let state = seed >>> 0;
  return (bound) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * bound);
  };
}

/** Around every vector width, block length and threshold. */
export const sizes = fc.oneof(
  fc.integer({ min: 1, max: 140 }),
  fc.constantFrom(255, 256, 257, 511, 512, 513, 1024, 1057),
);

export const shapes = fc.record({
  size: sizes,
  hashes: fc.integer({ min: 1, max: 16 }),
  seed: fc.constantFrom(0, 1, 0x7fffffff, 0x80000000, 0xffffffff),
});

export const eventIds = fc.oneof(
  fc.uuid(),
  fc.string(),
  fc.string({ unit: 'binary' }),
  fc.uint8Array({ maxLength: 150 }),
);

/** `count` vectors of one size: near each other or far apart, so that all four orders occur. */
export function counterSets(count) {
  const variation = fc.record({
    shift: fc.constantFrom(0, 0, 0, 1, 2, 300, 32768, 65534, 65535, 65536, 65537, 2 ** 32, 2 ** 45),
    changes: fc.nat(3),
    fresh: fc.constantFrom(false, false, false, true),
  });
  return fc
    .tuple(
      sizes,
      fc.nat(16),
      fc.constantFrom(0, 5, 2 ** 31, 2 ** 50),
      fc.nat(),
      fc.array(variation, { minLength: count, maxLength: count }),
    )
    .map(([size, width, base, seed, variations]) => {
      const random = randomFrom(seed);
      const offset = () => [0, 2 ** width - 1][random(8)] ?? random(2 ** width);
      const shared = Array.from({ length: size }, offset);
      return variations.map(({ shift, changes, fresh }) => {
        const offsets = fresh ? shared.map(offset) : [...shared];
        for (let i = 0; i < changes; i++) offsets[i === 1 ? size - 1 : random(size)] = offset();
        return offsets.map((value) => base + shift + value);
      });
    });
}

/** Counters past 2^32 whose spread is full, with most of them at the bottom or about to overflow. */
export function agedCounters(size, seed = 1) {
  const random = randomFrom(seed);
  const offset = (cell) =>
    [65535, 0][cell] ?? [65535 - random(4), random(4), random(65536)][random(3)];
  return Array.from({ length: size }, (_, cell) => 2 ** 33 + offset(cell));
}

/** Steps of a cluster: a tick, or the delivery of any earlier stamp, or of a node's `now()`. */
export const executions = fc.array(
  fc.record({
    node: fc.nat(4),
    action: fc.constantFrom('tick', 'tick', 'keyed', 'deliver', 'deliver', 'gossip'),
    pick: fc.nat(),
  }),
  { minLength: 10, maxLength: 70 },
);

/**
 * Runs an execution on five clocks. Each event gets the exact set of events in its past, itself
 * included. `afterStep` sees the clock that moved, that clock's past, and all events so far.
 */
export function play(steps, clocks, afterStep = () => {}) {
  const pasts = clocks.map(() => new Set());
  const events = [];
  for (const { node, action, pick } of steps) {
    const clock = clocks[node];
    if (action === 'tick' || action === 'keyed') {
      const id = events.length;
      const stamp = clock.tick(action === 'keyed' ? `event-${id}` : undefined);
      events.push({ id, stamp, past: new Set(pasts[node].add(id)) });
    } else {
      const peer = pick % clocks.length;
      const message =
        action === 'gossip'
          ? { stamp: clocks[peer].now(), past: pasts[peer] }
          : events[pick % events.length];
      if (!message) continue;
      clock.merge(message.stamp);
      for (const id of message.past) pasts[node].add(id);
    }
    afterStep(clock, pasts[node], events);
  }
  return events;
}
