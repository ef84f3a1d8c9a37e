// A nats-server of the example's own, on loopback, and the way to talk to it.
import { spawn } from 'node:child_process';
import { once } from 'node:events';

import { jetstream } from '@nats-io/jetstream';
import { Kvm } from '@nats-io/kv';
import { connect } from '@nats-io/transport-node';

/**
 * @param {string} folder where JetStream keeps its data
 * @param {number} port -1 for any free one
 * @returns {Promise<{ port: number, server: import('node:child_process').ChildProcess }>}
 */
export async function startBroker(folder, port) {
  // Debian installs it in /usr/sbin, which an ordinary user's PATH lacks.
  const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` };
  const args = ['--jetstream', '--store_dir', folder, '--addr', '127.0.0.1', '--port', `${port}`];
  const server = spawn('nats-server', args, { env, stdio: ['ignore', 'ignore', 'pipe'] });
  process.once('exit', () => server.kill());
  let log = '';
  await new Promise((resolve, reject) => {
    server.stderr.on(
      'data',
      (text) => (log += text).includes('Server is ready') && resolve(undefined),
    );
    server.once('error', (cause) =>
      reject(new Error('This example needs nats-server on the PATH', { cause })),
    );
    server.once('exit', () => reject(new Error(`nats-server stopped:\n${log}`)));
  });
  return { server, port: Number(/client connections on 127\.0\.0\.1:(\d+)/.exec(log)?.[1]) };
}

/** @param {import('node:child_process').ChildProcess} server */
export async function stopBroker(server) {
  if (server.exitCode !== null || server.signalCode !== null) return;
  server.kill('SIGINT');
  await once(server, 'exit');
}

/**
 * @param {number} port
 * @returns {Promise<import('@nats-io/transport-node').NatsConnection>}
 */
export function connectTo(port) {
  return connect({
    servers: `127.0.0.1:${port}`,
    ignoreClusterUpdates: true,
    reconnectTimeWait: 100,
    maxReconnectAttempts: 300,
  });
}

/**
 * @param {import('@nats-io/transport-node').NatsConnection} connection
 * @returns {Promise<import('../bucket.mjs').Bucket>}
 */
export function bucketOn(connection) {
  return new Kvm(jetstream(connection, { timeout: 1000 })).create('records');
}
