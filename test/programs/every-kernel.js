// Drives every kernel through the public API, and prints the backend and a digest of all results.
// It is copied beside an install, so it imports nothing else of the checkout's.
import { createHash } from 'node:crypto';
import { isMainThread, parentPort, Worker } from 'node:worker_threads';

import {
  assess,
  backend,
  BloomClock,
  CausalityGate,
  memoryStore,
  murmur3,
  Stamp,
  StampList,
} from 'bloom-clock';

/** A message's id is random, so this notes only channels and times. */
function labelsFound(note) {
  const clock = new BloomClock({ recent: 70, now: () => 1.79e12 });
  for (let i = 0; i < 40; i++) clock.publish(`channel ${i % 20}`, (send) => send());
  const channels = Array.from({ length: 18 }, (_, i) => `channel ${i}`);
  const gate = new CausalityGate(clock, { channels, store: memoryStore(), wait: 0 });
  void gate.handle(clock.now(), () => {});
  note(gate.held()[0].missing.map(({ channel, time }) => [channel, time]));
}

function work() {
  const digest = createHash('sha256');
  const note = (...values) => digest.update(JSON.stringify(values));
  let step = 0;
  const random = (bound) => murmur3(`step ${step++}`) % bound;
  for (const [size, recent, hashes] of [
    [256, 0, 3],
    [77, 0, 9],
    [256, 12, 3],
    [5, 70, 2],
    [1500, 3, 5],
  ]) {
    const options = {
      size,
      recent,
      hashes,
      history: 50,
      now: () => 1.79e12 + step / 9,
      secret: 'sixteen or more bytes',
    };
    const clocks = Array.from(
      { length: 40 },
      (_, i) => new BloomClock({ ...options, nodeId: `n${i}` }),
    );
    const [list, wire] = [new StampList(), new Uint8Array(clocks[0].maxByteLength)];
    for (let round = 0; round < 150; round++) {
      const [from, to] = [clocks[random(40)], clocks[random(40)]];
      const stamp = from.tick(`é${round}`.repeat(random(9)));
      list.push(stamp);
      const old = list.at(random(list.length));
      const { order, distance, certain } = assess(old, stamp);
      note(
        order,
        distance,
        certain,
        old.compare(stamp),
        old.merge(stamp),
        Stamp.sortOrder(old, stamp),
        stamp.sum,
      );
      const headers = from.send();
      note(
        headers,
        to.receive(headers),
        to.merge(wire.subarray(0, from.tickInto(wire))),
        to.verify(old).closest,
      );
      to.mergeMany(from.tickMany(round % 2 ? 9 : ['a', 'b', 'c'].map((id) => id.repeat(round))));
    }
    note(
      list.compareAll(list.at(75)),
      [...StampList.from(list.toBytes())],
      list.assessAll(list.at(75)),
      StampList.from(clocks[1].tickMany(300).toBytes()).compareAll(clocks[1].now()),
      BloomClock.restore(clocks[0].save(), { secret: options.secret }).now(),
    );
    // Far enough for a counter to pass 16 bits.
    if (size === 5) note(clocks[0].tickMany(Array(70_000).fill('x')).at(-1));
  }
  labelsFound(note);
  return digest.digest('hex');
}

if (isMainThread) {
  const digest = work();
  new Worker(new URL(import.meta.url)).once('message', (inWorker) =>
    console.log(JSON.stringify({ backend: backend.name, digest, inWorker })),
  );
} else {
  parentPort.postMessage(work());
}
