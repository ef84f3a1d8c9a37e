/** Tells a process that was started from a snapshot from the one that made the snapshot. */
import { onSnapshotRestored } from '../backend/native/loader.js';

/** Whatever is random, or must be unique, is stale once `count` differs from when it was made. */
export const life = { count: 0 };

onSnapshotRestored(() => life.count++);
