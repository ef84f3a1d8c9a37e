/** Takes the place of loader.ts in the browser build. */
import type { Addon } from './addon.js';

export function loadAddon(): Addon {
  throw new Error('this is the browser build, which has no native code');
}
