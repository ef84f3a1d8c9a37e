/** Node's startup snapshots, which let many processes start from a copy of one process's memory. */
import { hostProcess, withBuiltin } from './host.js';

type Snapshots = typeof import('node:v8').startupSnapshot;

function snapshotInTheMaking(): Snapshots | undefined {
  // Loading `node:v8` takes several ms, and only these flags start a snapshot.
  const flags = hostProcess()?.execArgv;
  if (!flags?.some((flag) => /^--.*(snapshot|[-_]sea)/.test(flag))) return undefined;
  return withBuiltin('node:v8', ({ startupSnapshot }) =>
    startupSnapshot.isBuildingSnapshot() ? startupSnapshot : undefined,
  );
}

/** Defined if this module was loaded while a snapshot was being built. */
export const snapshots: Snapshots | undefined = /* @__PURE__ */ snapshotInTheMaking();

/**
 * 0 in the process that loaded this module, and 1 in a process that started from its snapshot.
 * Whatever is random, or must be unique, is stale if it was made in another life. This asks Node each
 * time, because the user's restore callbacks may run before any of ours.
 */
export function life(): number {
  return snapshots === undefined || snapshots.isBuildingSnapshot() ? 0 : 1;
}
