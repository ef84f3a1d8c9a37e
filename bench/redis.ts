/** A Redis server of the benchmarks' own, on loopback, and a client for it. */
import { spawnSync } from 'node:child_process';

import type { redisStore } from 'bloom-clock';
import { createClient } from 'redis';

import { freePort, startServer } from '../examples/pipeline/servers.mjs';

export type Redis = Parameters<typeof redisStore>[0] & {
  exists(key: string): Promise<number>;
  set(key: string, value: string): Promise<unknown>;
};

export const hasRedis = (): boolean => spawnSync('redis-server', ['--version']).status === 0;

/** Runs `work` with the variables that tell a contender where a new server is. */
export async function withRedis<T>(work: (env: NodeJS.ProcessEnv) => Promise<T>): Promise<T> {
  const port = String(await freePort());
  const command = ['redis-server', '--bind', '127.0.0.1', '--port', port, '--save', ''];
  const { stop } = await startServer(command, /Ready to accept/);
  return work({ BENCH_REDIS_PORT: port }).finally(stop);
}

/** Parent ids are faster on node-redis than on ioredis, so it makes the harder peer. */
export function connectRedis(): Promise<Redis> {
  const socket = { host: '127.0.0.1', port: Number(process.env.BENCH_REDIS_PORT) };
  return createClient({ socket }).connect();
}
