import { platformTarget } from '../../backend/native/binary.js';
import { printable } from '../../base/errors.js';
import { backend } from '../../index.js';
import { Arguments } from '../arguments.js';
import { fields } from '../format.js';
import { print } from '../output.js';
import { version } from '../version.js';

export const help = `Usage: bloom-clock info [--json]

Shows which backend is in use. If it is the JavaScript one, says why, and how to
get the native one.

  --json   print the same as JSON`;

function remedy(target: string): string {
  if (process.env.BLOOM_CLOCK_BACKEND) return 'unset BLOOM_CLOCK_BACKEND to get the native backend';
  if (typeof process.getBuiltinModule !== 'function')
    return 'upgrade Node to get the native backend';
  if ('permission' in process)
    return 'allow addons, and reading the package, to get the native backend';
  return (
    `to get the native backend, reinstall bloom-clock from a tarball that has prebuilds/${target}, ` +
    'or run "npm run prebuilds" in a clone (it needs a C++ compiler and Python) and set ' +
    "BLOOM_CLOCK_PREBUILDS to the clone's prebuilds folder"
  );
}

export async function run(argv: string[]): Promise<void> {
  const args = new Arguments(argv, [], ['json']);
  args.expect();
  const platform = platformTarget();
  const about = { version, node: process.versions.node, platform };
  const fix = backend.native ? {} : { fix: remedy(platform) };
  if (args.has('json')) return print(JSON.stringify({ ...about, backend, ...fix }));
  const reason = backend.reason === undefined ? {} : { reason: printable(backend.reason) };
  const kind = backend.native ? 'native' : 'JavaScript fallback';
  await print(fields({ ...about, backend: `${backend.name} (${kind})`, ...reason, ...fix }));
}
