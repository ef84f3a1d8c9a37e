// Redis servers of the tests' own, on loopback.
import { execFileSync } from 'node:child_process';
import { setTimeout } from 'node:timers/promises';

import { startRedis } from '../../examples/pipeline/servers.mjs';
import { folderWith } from './samples.js';
import { freePort } from './wire.js';

export async function newRedis(...more) {
  const [folder, port] = [folderWith([]), await freePort()];
  const start = () => startRedis(folder, port, ...more);
  const server = { port, url: `redis://127.0.0.1:${port}`, stop: await start() };
  server.cli = (...args) =>
    execFileSync('redis-cli', ['-h', '127.0.0.1', '-p', `${port}`, ...args], { encoding: 'utf8' });
  server.restart = async () => void (server.stop = await start());
  return server;
}

/** Three servers, each with a third of the keys. */
export async function newCluster() {
  const servers = [];
  for (let i = 0; i < 3; i++)
    servers.push(
      await newRedis('--cluster-enabled', 'yes', '--cluster-port', `${await freePort()}`),
    );
  const nodes = servers.map(({ port }) => `127.0.0.1:${port}`);
  servers[0].cli('--cluster', 'create', ...nodes, '--cluster-yes');
  while (!servers.every(({ cli }) => cli('cluster', 'info').includes('cluster_state:ok')))
    await setTimeout(100);
  return servers;
}
