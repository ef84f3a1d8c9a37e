// Redis and RabbitMQ servers of the example's own, on loopback.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';

/** For a server that cannot be told to choose its own. */
export async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = /** @type {import('node:net').AddressInfo} */ (probe.address());
  await once(probe.close(), 'close');
  return port;
}

/**
 * @param {string[]} command
 * @param {RegExp} ready what it prints once it takes connections
 * @param {import('node:child_process').SpawnOptionsWithoutStdio} [options]
 * @returns {Promise<{ found: string[], stop: () => Promise<void> }>} `stop` kills all that it started
 */
export async function startServer([program, ...args], ready, options) {
  const server = spawn(program, args, { ...options, detached: true });
  let log = '';
  await new Promise((resolve, reject) => {
    for (const stream of [server.stdout, server.stderr])
      stream.on(
        'data',
        (text) => ready.test((log = log.slice(-9999) + text)) && resolve(undefined),
      );
    server.once('error', (cause) => reject(new Error(`This needs ${program}`, { cause })));
    server.once('exit', () => reject(new Error(`${program} stopped:\n${log}`)));
  });
  const isRunning = () => server.exitCode === null && server.signalCode === null;
  const kill = () => isRunning() && process.kill(-(server.pid ?? NaN), 'SIGKILL');
  process.once('exit', kill);
  async function stop() {
    process.off('exit', kill);
    if (kill()) await once(server, 'exit');
  }
  return { found: ready.exec(log) ?? [], stop };
}

/**
 * It writes each command to its folder, so a new server there loses nothing.
 * @param {string} folder
 * @param {number} port
 * @param {string[]} more
 */
export async function startRedis(folder, port, ...more) {
  const settings = [
    '--bind',
    '127.0.0.1',
    '--port',
    `${port}`,
    '--appendonly',
    'yes',
    '--save',
    '',
  ];
  const command = ['redis-server', ...settings, ...more];
  return (await startServer(command, /Ready to accept/, { cwd: folder })).stop;
}

/**
 * @param {string} folder
 * @param {string} [programs] The default is Debian's, whose wrapper on the PATH would start the system's own node.
 * @returns {Promise<{ port: number, stop: () => Promise<void> }>}
 */
export async function startRabbit(folder, programs = '/usr/lib/rabbitmq/bin') {
  const [port, names, peers] = [await freePort(), await freePort(), await freePort()];
  const env = {
    PATH: `${programs}:${process.env.PATH}`,
    HOME: folder,
    LANG: 'C.UTF-8',
    ERL_EPMD_ADDRESS: '127.0.0.1',
    ERL_EPMD_PORT: `${names}`,
    RABBITMQ_NODENAME: `example${port}@localhost`,
    RABBITMQ_NODE_IP_ADDRESS: '127.0.0.1',
    RABBITMQ_NODE_PORT: `${port}`,
    RABBITMQ_DIST_PORT: `${peers}`,
    RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS: '-kernel inet_dist_use_interface {127,0,0,1}',
    RABBITMQ_MNESIA_BASE: join(folder, 'rabbitmq'),
    RABBITMQ_ENABLED_PLUGINS_FILE: join(folder, 'plugins'),
    RABBITMQ_CONFIG_FILE: join(folder, 'none'),
    RABBITMQ_LOG_BASE: folder,
    RABBITMQ_LOGS: '-',
  };
  // Erlang would otherwise start a name server that outlives it.
  const epmd = await startServer(['epmd', '-d'], /epmd running/, { env });
  const node = await startServer(['rabbitmq-server'], /startup complete/, { env, cwd: folder });
  return { port, stop: () => node.stop().then(epmd.stop) };
}
