// Brings a clone up to date: dependencies, dist/ and the local addon. Each step is skipped when its
// inputs are unchanged. With --native, failing to compile is an error rather than a warning. With
// --no-types, dist/ gets no declarations.
import { bundle } from './lib/bundle.mjs';
import { install } from './lib/install.mjs';
import { buildLocal, tryNative } from './lib/native.mjs';

install('.');
await bundle(!process.argv.includes('--no-types'));
if (process.argv.includes('--native')) buildLocal();
else tryNative(buildLocal);
