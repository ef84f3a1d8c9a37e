/** The backend that this process uses, chosen once on import. */
import { BloomClockError, quote } from '../errors.js';
import { setting } from './host.js';
import type { Kernels } from './kernels.js';
import { withLeases } from './lease.js';
import { type Backend, selectBackend, type Selection } from './select.js';

function select(forced: string | undefined): Selection {
  try {
    return selectBackend(forced);
  } catch (cause) {
    const message = `BLOOM_CLOCK_BACKEND=${quote(forced ?? '')} cannot be used: ${(cause as Error).message}`;
    throw new BloomClockError('BACKEND_UNAVAILABLE', message, { cause });
  }
}

const selection = select(setting('BLOOM_CLOCK_BACKEND'));

export const kernels: Kernels = withLeases(selection.kernels);

/** The backend in use. Set `BLOOM_CLOCK_BACKEND` to force one. */
export const backend: Backend = Object.freeze(selection.backend);
