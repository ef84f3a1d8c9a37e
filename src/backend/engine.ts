/** The backend that this process uses, chosen once on import. */
import { BloomClockError, quote } from '../base/errors.js';
import { setting } from '../base/host.js';
import { snapshots } from '../base/life.js';
import { jsKernels } from './js/index.js';
import type { Kernels } from './kernels.js';
import { withLeases } from './lease.js';
import { type Backend, selectBackend, type Selection } from './select.js';

function selectNow(): Selection {
  const forced = setting('BLOOM_CLOCK_BACKEND');
  try {
    const { kernels, backend } = selectBackend(forced);
    return { kernels, backend: Object.freeze(backend) };
  } catch (cause) {
    const message = `BLOOM_CLOCK_BACKEND=${quote(forced ?? '')} cannot be used: ${(cause as Error).message}`;
    throw new BloomClockError('BACKEND_UNAVAILABLE', message, { cause });
  }
}

/** A startup snapshot cannot hold the addon, so each process that starts from one loads it then. */
function selectLater(): Selection {
  const kernels = { ...jsKernels };
  const backend: Backend = { name: 'js', native: false, reason: 'a snapshot is being built' };
  snapshots?.addDeserializeCallback(() => {
    const chosen = selectNow();
    Object.assign(kernels, chosen.kernels);
    Reflect.deleteProperty(backend, 'reason');
    Object.freeze(Object.assign(backend, chosen.backend));
  });
  return { kernels, backend };
}

const selection = snapshots ? selectLater() : selectNow();

export const kernels: Kernels = withLeases(selection.kernels);

/** The backend in use. Set `BLOOM_CLOCK_BACKEND` to force one. */
export const backend: Backend = selection.backend;
