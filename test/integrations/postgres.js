// A PostgreSQL server of the tests' own, on loopback.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

import { freePort } from './wire.js';

/** Returns the settings for `pg.Pool`, and a function that stops the server and removes its data. */
export async function startPostgres() {
  const folder = mkdtempSync(join(tmpdir(), 'bloom-clock-postgres-'));
  const bin = `/usr/lib/postgresql/${readdirSync('/usr/lib/postgresql').at(-1)}/bin`;
  // PostgreSQL refuses to run as root.
  const idOf = (flag) => Number(execFileSync('id', [flag, 'postgres']));
  const user = process.getuid() === 0 ? { uid: idOf('-u'), gid: idOf('-g') } : {};
  if (user.uid) chownSync(folder, user.uid, user.gid);
  const options = { ...user, cwd: folder, env: { LC_ALL: 'C' } };
  execFileSync(`${bin}/initdb`, ['-D', 'data', '-U', 'test', '-A', 'trust', '-N'], options);
  const port = await freePort();
  const args = ['-D', 'data', '-h', '127.0.0.1', '-p', `${port}`, '-k', '', '-F'];
  const server = spawn(`${bin}/postgres`, args, options);
  await new Promise((resolve, reject) => {
    let log = '';
    server.stderr.on('data', (text) => /ready to accept/.test((log += text)) && resolve());
    server.once('exit', () => reject(new Error(log)));
  });
  return {
    settings: { host: '127.0.0.1', port, user: 'test', database: 'postgres', max: 12 },
    async stop() {
      if (server.kill('SIGTERM')) await once(server, 'exit');
      rmSync(folder, { recursive: true });
    },
  };
}
