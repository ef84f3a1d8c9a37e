/**
 * The random bits in node ids and lineages. A runtime's generator lives in the process's memory, so
 * two copies of a virtual machine get the same bytes from it. We therefore mix in the kernel's bytes,
 * which Linux reseeds when it is told of a copy, and the finest clock that there is.
 */
import { BloomClockError } from './errors.js';
import { hostProcess, withBuiltin } from './host.js';
import { absorb, avalanche, scramble } from './murmur.js';

const DEVICE = '/dev/urandom';

interface DenoHost {
  Deno?: { permissions: { querySync(what: object): { state: string } } };
}

/**
 * Random words from the kernel, or `undefined` where the runtime has no such device or may not read
 * it.
 */
function kernelWords(count: number): Uint32Array | undefined {
  return withBuiltin('node:fs', (fs) => {
    if (hostProcess()?.platform === 'win32') return;
    // Without permission, Deno would stop to ask the user.
    const asked = (globalThis as DenoHost).Deno?.permissions.querySync({
      name: 'read',
      path: DEVICE,
    });
    if (asked && asked.state !== 'granted') return;
    const file = fs.openSync(DEVICE, 'r');
    try {
      const words = new Uint32Array(count);
      return fs.readSync(file, words, 0, 4 * count, null) === 4 * count ? words : undefined;
    } finally {
      fs.closeSync(file);
    }
  });
}

/** `globalThis.process` is a getter, which is too slow to call for each fork. */
const host = /* @__PURE__ */ hostProcess();

/** The low bits of the finest clock that the runtime has. Reading it takes no system call. */
export function nanoseconds(): number {
  if (typeof host?.hrtime !== 'function')
    return (1e6 * (globalThis.performance?.now() ?? Date.now())) | 0;
  const time = host.hrtime();
  return (Math.imul(time[0], 1e9) + time[1]) | 0;
}

function generatorWords(count: number): Uint32Array {
  if (typeof globalThis.crypto?.getRandomValues !== 'function') {
    const message =
      'Ids need crypto.getRandomValues, which this runtime lacks. On React Native, import the polyfill react-native-get-random-values first';
    throw new BloomClockError('BACKEND_UNAVAILABLE', message);
  }
  const words = new Uint32Array(count);
  globalThis.crypto.getRandomValues(words);
  return words;
}

/** @throws BloomClockError `BACKEND_UNAVAILABLE` if the runtime has no generator. */
export function randomWords(count: number): Uint32Array {
  const kernel = kernelWords(count);
  // Node's `crypto` is a getter that takes several ms to load a generator, which it seeds from the kernel.
  const isSlow = 'get' in (Object.getOwnPropertyDescriptor(globalThis, 'crypto') ?? {});
  const words = kernel && isSlow ? new Uint32Array(count) : generatorWords(count);
  const moment = absorb(absorb(0, scramble(Date.now())), scramble(nanoseconds()));
  for (let i = 0; i < count; i++) words[i] ^= (kernel?.[i] ?? 0) ^ avalanche(moment + i);
  return words;
}
