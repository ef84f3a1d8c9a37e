// npm runs this after `npm install` in a clone, before packing, and when installing from a git URL.
// It never runs for the tarball's users.
import { bundle } from './lib/bundle.mjs';
import { install } from './lib/install.mjs';

// Any other command has just installed the dependencies, and must not have them replaced under it.
const packing = ['pack', 'publish'].includes(process.env.npm_command ?? '');
if (packing) install('.');
else process.argv.push('--optional');
await bundle();
await import('./prebuilds.mjs');
