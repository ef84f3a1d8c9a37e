// Fails if a glibc binary in prebuilds/ needs anything newer than Debian 10 and RHEL 8 have.
import { filesUnder, run } from './lib/run.mjs';

/** @type {Record<string, string | undefined>} */
const NEWEST = { GLIBC: '2.28', GLIBCXX: '3.4.25', CXXABI: '1.3.11', GCC: '7.0.0' };

const binaries = filesUnder('prebuilds').filter((file) => /-glibc\/.*\.node$/.test(file));
if (binaries.length === 0) throw new Error('prebuilds/ has no glibc binary to check');
for (const binary of binaries) {
  const needs = [
    ...run('readelf', ['--version-info', '--wide', binary]).matchAll(/Name: (\S+)/g),
  ].map(([, name]) => name);
  const tooNew = needs.filter((name) => {
    const [, library = '', version] = /^([A-Z]+)_([\d.]+)$/.exec(name) ?? [];
    const newest = NEWEST[library];
    return newest === undefined || version.localeCompare(newest, 'en', { numeric: true }) > 0;
  });
  if (needs.length === 0) throw new Error(`Cannot read the symbol versions of ${binary}`);
  if (tooNew.length > 0) throw new Error(`${binary} needs ${tooNew.join(', ')}`);
  console.log(`${binary} needs ${needs.join(', ')}`);
}
