// npm runs this as `prepack` before packing, and as `prepublish` after `npm install` in a clone, which
// is also a step of installing from a git URL. `prepare` would do both, but npm 11 takes that for an
// install script, and warns the tarball's users of it.
import { bundle } from './lib/bundle.mjs';
import { install } from './lib/install.mjs';

// Any other command has just installed the dependencies, and must not have them replaced under it.
const packing = process.env.npm_lifecycle_event === 'prepack';
if (packing) install('.');
else process.argv.push('--optional');
await bundle();
await import('./prebuilds.mjs');
