// Package managers run this as `prepare`: before packing, after installing in a clone, and when they
// install from a git URL. Without a compiler it leaves the JavaScript backend.
import { createRequire } from 'node:module';

import { bundle } from './lib/bundle.mjs';
import { install } from './lib/install.mjs';

// Dependencies that some manager has just installed must not be replaced under it.
try {
  createRequire(import.meta.url).resolve('rollup-plugin-dts');
  if (process.env.npm_command === 'pack') install('.');
} catch {
  install('.');
}
await bundle();
process.argv.push('--optional');
await import('./prebuilds.mjs');
