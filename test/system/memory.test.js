import { expect, test } from 'vitest';

import { backends, LONG, nodeJson } from '../helpers/support.js';

test.each([...new Set([backends[0], 'js'])])(
  'memory follows the stamps kept, on %s',
  LONG,
  (name) => {
    const { growth, held, intact } = nodeJson(['--expose-gc', 'test/programs/memory.js'], {
      env: { BLOOM_CLOCK_BACKEND: name },
    });
    expect(intact).toBe(300);
    // Two million stamps are a gigabyte, should they leak.
    expect(growth).toBeLessThan(64e6);
    expect(held).toBeLessThan(300 * 64 * 1024 + 2e6);
  },
);

test(
  'a gate’s memory stays flat over ten million messages, with lost causes',
  { ...LONG, timeout: 600_000 },
  () => {
    const program = ['--expose-gc', 'test/programs/gate-memory.js', '10000000'];
    const { liveMb, early, waiting } = nodeJson(program, { timeout: 600_000 });
    if (process.env.TEST_VERBOSE) console.log(liveMb);
    // Each lost cause has two effects.
    expect(early).toBeGreaterThan(330_000);
    expect(waiting).toBe(0);
    // The deadlines of lost causes are dropped in halves of a few MB.
    expect(Math.max(...liveMb) - Math.min(...liveMb)).toBeLessThan(12);
  },
);

test('a gate gives its memory back after 10,000 aborted waits', LONG, () => {
  const program = `
    const { BloomClock, CausalityGate, memoryStore } = require('bloom-clock');
    const clock = new BloomClock();
    const gate = new CausalityGate(clock, { channels: ['a'], store: memoryStore(), wait: 300_000 });
    const liveMb = () => (gc(), gc(), (process.memoryUsage().heapUsed + process.memoryUsage().arrayBuffers) / 1e6);
    const pause = () => new Promise((resolve) => setTimeout(resolve, 500));
    async function wait(stopping) {
      const waits = Array.from({ length: 10_000 }, () => {
        const own = clock.fork();
        own.publish('a', (send) => Array.from({ length: 30 }, () => send()));
        return gate.waitFor(own.now(), { signal: stopping.signal }).catch(() => {});
      });
      await pause();
      const held = liveMb();
      stopping.abort();
      await Promise.all(waits);
      return held;
    }
    const before = liveMb();
    wait(new AbortController()).then(async (held) => {
      await pause();
      console.log(JSON.stringify([held - before, liveMb() - before, gate.waiting]));
    });`;
  const [held, left] = nodeJson(['--expose-gc', '-e', program]);
  if (process.env.TEST_VERBOSE) console.log(held, left);
  expect([held > 50, left < 10]).toEqual([true, true]);
});

test('short inputs that claim huge sizes are refused within a small memory', () => {
  const program = `
    const { BloomClock, Stamp, StampList } = require('bloom-clock');
    const { crc32 } = require('node:zlib');
    const u32 = (value) => [...new Uint8Array(Uint32Array.of(value).buffer)];
    const stamp = [0xb1, 3, 255, 255, ...new Array(12).fill(0)];
    const list = (count, entries) => [0xc1, 3, 255, 255, ...u32(0), ...u32(count), ...new Array(8).fill(0), ...new Array(entries).fill([0x7f, 0, 0]).flat()];
    const saved = (states) => {
      const body = [0xd1, ...u32(1), ...u32(2 ** 32 - 1), ...new Array(16).fill(0), ...u32(16), ...stamp, ...u32(states.length), ...states];
      return [...body, ...u32(crc32(Uint8Array.from(body)))];
    };
    const codes = [
      [Stamp.from, stamp.with(8, 16)],
      [StampList.from, list(2 ** 32 - 1, 0)],
      [StampList.from, list(30001, 30000)],
      [BloomClock.restore, saved(list(2 ** 32 - 1, 0))],
      [BloomClock.restore, saved(list(30001, 30000))],
    ].map(([decode, bytes]) => {
      try { decode(Uint8Array.from(bytes)); } catch (error) { return error.code; }
    });
    console.log(JSON.stringify({ codes, peakMb: process.resourceUsage().maxRSS / 1024 }));`;
  // On Linux the kernel also caps mapped memory: above what V8 reserves, and under the 4 GB claimed.
  const capped =
    process.platform === 'linux'
      ? { launcher: ['sh', '-c', 'ulimit -d 1500000 && exec "$@"', 'sh'] }
      : {};
  const { codes, peakMb } = nodeJson(['--max-old-space-size=48', '-e', program], capped);
  expect(codes).toEqual(['MALFORMED', 'MALFORMED', 'TOO_LARGE', 'MALFORMED', 'TOO_LARGE']);
  expect(peakMb).toBeLessThan(200);
});

test('a context that loaded the library is freed, as those of a test runner must be', () => {
  const program = `
    const vm = require('node:vm');
    const [shared, script] = ['shared', 'index'].map((name) =>
      new vm.Script('(function (exports, __dirname, require) {' + require('node:fs').readFileSync('dist/' + name + '.cjs') + '})'));
    const names = new Set();
    const contexts = Array.from({ length: 40 }, () => {
      const [context, common, library] = [vm.createContext({ process, crypto }), {}, {}];
      shared.runInContext(context)(common);
      script.runInContext(context)(library, require('node:path').resolve('dist'), (path) => path === './shared.cjs' ? common : require(path));
      new library.BloomClock().merge(new library.BloomClock().tick().toBytes());
      names.add(library.backend.name);
      return new WeakRef(library.BloomClock);
    });
    let rounds = 0;
    const timer = setInterval(() => {
      gc();
      if (++rounds < 5) return;
      clearInterval(timer);
      console.log(JSON.stringify({ names: [...names], alive: contexts.filter((each) => each.deref()).length }));
    }, 10);`;
  const { names, alive } = nodeJson(['--expose-gc', '-e', program]);
  expect(names).toEqual([backends[0]]);
  expect(alive).toBeLessThanOrEqual(2);
});
