/** The three Redis commands that a store needs, on node-redis or ioredis, alone or as a cluster. */
import { isThenable } from '../../base/arguments.js';
import { invalidType, wrongType } from '../../base/errors.js';

interface NodeRedis {
  zAdd(key: string, members: { score: number; value: string }[]): Promise<unknown>;
  zmScore(key: string, members: string[]): Promise<unknown>;
  eval(script: string, options: { keys: string[]; arguments: string[] }): Promise<unknown>;
}

interface IoRedis {
  zadd(key: string, ...scoresAndMembers: (number | string)[]): Promise<unknown>;
  zmscore(key: string, members: string[]): Promise<unknown>;
  eval(script: string, keyCount: number, ...keysAndArguments: string[]): Promise<unknown>;
}

/** A client or a cluster of the `redis` package or of `ioredis`. */
export type RedisClient = { zmScore: unknown; eval: unknown } | { zmscore: unknown; eval: unknown };

export interface Commands {
  add(key: string, members: { score: number; value: string }[]): Promise<unknown>;
  scores(key: string, members: string[]): Promise<unknown>;
  run(script: string, key: string, args: string[]): Promise<unknown>;
}

export function commandsOf(client: unknown): Commands {
  const given = (client ?? {}) as Partial<NodeRedis & IoRedis & { exec: unknown }>;
  if (isThenable(client))
    throw invalidType('client is a promise. Await it, as in await createClient().connect()');
  if (typeof given.exec === 'function' && !('multi' in given && 'duplicate' in given))
    throw invalidType('client is a pipeline or a transaction. Pass the Redis client itself');
  if (typeof given.eval === 'function' && typeof given.zmScore === 'function') {
    const redis = client as NodeRedis;
    return {
      add: (key, members) => redis.zAdd(key, members),
      scores: (key, members) => redis.zmScore(key, members),
      run: (script, key, args) => redis.eval(script, { keys: [key], arguments: args }),
    };
  }
  if (typeof given.eval === 'function' && typeof given.zmscore === 'function') {
    const redis = client as IoRedis;
    return {
      add: (key, members) =>
        redis.zadd(key, ...members.flatMap(({ score, value }) => [score, value])),
      scores: (key, members) => redis.zmscore(key, members),
      run: (script, key, args) => redis.eval(script, 1, key, ...args),
    };
  }
  throw wrongType('client', 'a client or a cluster of node-redis or ioredis', client);
}
