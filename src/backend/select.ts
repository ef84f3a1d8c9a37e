/** Picks the backend. */
import { loadAddon } from './native/loader.js';
import { jsKernels } from './js/index.js';
import type { Kernels } from './kernels.js';
import type { NativeName } from './native/addon.js';
import { checkAddon, nativeKernels } from './native/index.js';

/** Which code does the arithmetic. All backends give identical results. */
export interface Backend {
  readonly name: NativeName | 'js';
  readonly native: boolean;
  /** Why the JavaScript backend is in use, when it is. */
  readonly reason?: string;
}

export interface Selection {
  readonly backend: Backend;
  readonly kernels: Kernels;
}

const CHOICES = ['native', 'avx512', 'avx2', 'sse4', 'neon', 'scalar', 'js'];

function selectJs(reason: string): Selection {
  return { backend: { name: 'js', native: false, reason }, kernels: jsKernels };
}

function selectNative(wanted: string): Selection {
  const addon = loadAddon(checkAddon);
  const name = addon.supported.find((each) => wanted === 'native' || each === wanted);
  if (name === undefined) throw new Error(`this CPU runs only ${addon.supported.join(', ')}`);
  return { backend: { name, native: true }, kernels: nativeKernels(addon, name) };
}

/** @throws Error only when a forced backend cannot run. */
export function selectBackend(forced: string | undefined): Selection {
  if (forced === 'js') return selectJs('BLOOM_CLOCK_BACKEND=js');
  if (forced !== undefined) {
    if (!CHOICES.includes(forced)) throw new Error(`the choices are ${CHOICES.join(', ')}`);
    return selectNative(forced);
  }
  try {
    return selectNative('native');
  } catch (error) {
    return selectJs(error instanceof Error ? error.message : String(error));
  }
}
