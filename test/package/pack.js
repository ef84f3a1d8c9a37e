// Runs once before these tests: installs the other runtimes, and packs the tarball.
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

import { install } from '../../scripts/lib/install.mjs';
import { npm } from '../../scripts/lib/run.mjs';
import { installNodes } from './nodes.js';

export default function setup({ provide }) {
  if (process.platform !== 'linux' || process.arch !== 'x64') {
    throw new Error('These tests use the linux-x64 builds of other runtimes');
  }
  installNodes();
  install('test/package');
  npm(['run', 'prebuilds', '--', 'all']);
  const outside = mkdtempSync(join(tmpdir(), 'bloom-clock-package-'));
  mkdirSync(join(outside, 'packed'));
  const [{ filename, files }] = JSON.parse(
    npm(['pack', '--json', '--pack-destination', join(outside, 'packed')]),
  );
  provide('outside', outside);
  provide('tarball', join(outside, 'packed', filename));
  provide(
    'files',
    files.map(({ path }) => path),
  );
  return () => rmSync(outside, { recursive: true, force: true });
}
