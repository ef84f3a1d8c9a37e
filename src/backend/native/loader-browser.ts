/** Stands in for host.ts in the browser build. */
import type { Addon } from './addon.js';

export function setting(): string | undefined {
  return undefined;
}

export function forbidTransfer(): void {
  // Browsers have no way to do this.
}

export function loadAddon(): Addon {
  throw new Error('this is the browser build, which has no native code');
}

export function isBuildingSnapshot(): boolean {
  return false;
}

export function onSnapshotRestored(): void {
  // Browsers have no such snapshots.
}
