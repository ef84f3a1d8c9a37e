// Real reverse proxies on loopback, with compression on and their other settings as they come.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

import { expect, onTestFinished } from 'vitest';

import { freePort } from './wire.js';

const APACHE_MODULES = ['mpm_event', 'authz_core', 'filter', 'deflate', 'proxy', 'proxy_http'];

export const PROXIES = {
  apache: (folder, port, target) => ({
    command: ['/usr/sbin/apache2', '-X', '-d', folder, '-f'],
    settings: `${APACHE_MODULES.map((name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`).join('\n')}
      ${process.getuid() === 0 ? 'User nobody\nGroup nogroup' : ''}
      ServerName localhost
      Listen 127.0.0.1:${port}
      PidFile ${folder}/pid
      DefaultRuntimeDir ${folder}
      ErrorLog ${folder}/errors
      ProxyPass / ${target}/
      AddOutputFilterByType DEFLATE application/json
    `,
  }),
  nginx: (folder, port, target) => ({
    command: ['/usr/sbin/nginx', '-p', folder, '-e', 'stderr', '-c'],
    settings: `daemon off; master_process off; pid pid; events {}
      http {
        ${['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path ${name};`).join(' ')}
        access_log off; gzip on; gzip_types application/json;
        server { listen 127.0.0.1:${port}; location / { proxy_pass ${target}; } }
      }`,
  }),
};

/** Returns the URL of a proxy for `target`, which stops with the test. */
export async function startProxy(name, target) {
  const [folder, port] = [mkdtempSync(join(tmpdir(), 'bloom-clock-')), await freePort()];
  chmodSync(folder, 0o755);
  const { command, settings } = PROXIES[name](folder, port, target);
  writeFileSync(join(folder, 'settings'), settings);
  const child = spawn(command[0], [...command.slice(1), join(folder, 'settings')], {
    stdio: ['ignore', 'inherit', 'inherit'],
  });
  const closed = once(child, 'close');
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await closed;
    rmSync(folder, { recursive: true });
  });
  const url = `http://127.0.0.1:${port}`;
  await expect.poll(async () => (await fetch(url)).status, { timeout: 20_000 }).toBe(200);
  return url;
}
