/** A Redis server of the benchmarks' own, on loopback, and clients for it. */
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { type AddressInfo, createServer } from 'node:net';

import type { redisStore } from 'bloom-clock';

export type Redis = Parameters<typeof redisStore>[0] & {
  exists(key: string): Promise<number>;
  set(key: string, value: string): Promise<unknown>;
};

export const hasRedis = (): boolean => spawnSync('redis-server', ['--version']).status === 0;

/** Runs `work` with the variables that tell a contender where a new server is. */
export async function withRedis<T>(work: (env: NodeJS.ProcessEnv) => Promise<T>): Promise<T> {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const port = String((probe.address() as AddressInfo).port);
  await once(probe.close(), 'close');
  const server = spawn('redis-server', ['--bind', '127.0.0.1', '--port', port, '--save', '']);
  try {
    await new Promise<void>((resolve, reject) => {
      server.stdout.on('data', (text) => /Ready to accept/.test(String(text)) && resolve());
      server.once('exit', () => reject(new Error('redis-server stopped')));
    });
    return await work({ BENCH_REDIS_PORT: port });
  } finally {
    server.kill();
  }
}

/** The clients are installed in bench/, which the type checker does not need. */
export async function connectRedis(client: string): Promise<Redis> {
  const load = createRequire(import.meta.url);
  const socket = { host: '127.0.0.1', port: Number(process.env.BENCH_REDIS_PORT) };
  if (client === 'ioredis') {
    const { Redis } = load('ioredis') as { Redis: new (options: object) => Redis };
    return new Redis(socket);
  }
  type Connectable = { connect(): Promise<Redis> };
  const { createClient } = load('redis') as { createClient: (options: object) => Connectable };
  return createClient({ socket }).connect();
}
