/** The Redis commands that a store needs, on node-redis, ioredis or Bun's client. */
import { isThenable } from '../../base/arguments.js';
import { invalidType, wrongType } from '../../base/errors.js';

type OnText = (text: unknown) => void;

interface Common {
  publish(channel: string, text: string): Promise<unknown>;
  /** ioredis takes no listener. It emits an event for each message. */
  subscribe(channel: string, listener?: OnText): Promise<unknown>;
  unsubscribe(channel: string, listener?: OnText): Promise<unknown>;
}

interface NodeRedis extends Common {
  zAdd(key: string, members: { score: number; value: string }[]): Promise<unknown>;
  zmScore(key: string, members: string[]): Promise<unknown>;
  eval(script: string, options: { keys: string[]; arguments: string[] }): Promise<unknown>;
}

/** Bun's client has the first two as well. Some of its releases have no `eval`. */
interface IoRedis extends Common {
  zadd(key: string, ...scoresAndMembers: string[]): Promise<unknown>;
  zmscore(key: string, ...members: string[]): Promise<unknown>;
  eval(script: string, keyCount: number, ...keysAndArguments: string[]): Promise<unknown>;
}

type Events = Record<'on' | 'off', (event: 'message', to: OnMessage) => unknown>;
type OnMessage = (channel: string, text: unknown) => void;

/** A client or a cluster of the `redis` package or of `ioredis`, or Bun's own client. */
export type RedisClient = { zmScore: unknown } | { zmscore: unknown };

export interface Commands {
  add(key: string, members: { score: number; value: string }[]): Promise<unknown>;
  scores(key: string, members: string[]): Promise<unknown>;
  run(script: string, key: string, args: string[]): Promise<unknown>;
  publish(channel: string, text: string): Promise<unknown>;
  /** Resolves to a way to stop. */
  subscribe(channel: string, listener: OnText): Promise<() => Promise<unknown>>;
}

const SUPPORTED = "a client or a cluster of node-redis or ioredis, or Bun's client";

/** Refuses what has some of the right methods, and would fail at each call. */
function checkKind(client: unknown, name: string): void {
  const given = (client ?? {}) as Partial<Record<string, unknown>>;
  const has = (method: string): boolean => typeof given[method] === 'function';
  const unsupported = (maker: string): TypeError =>
    invalidType(
      `${name} is from ${maker}, which redisStore does not support. Pass ${SUPPORTED}, or write a store with add and find`,
    );
  if (isThenable(client))
    throw invalidType(`${name} is a promise. Await it, as in await createClient().connect()`);
  if (has('customCommand')) throw unsupported('Valkey Glide');
  if (has('zmscore') && has('evalRo')) throw unsupported('Upstash');
  if (has('exec') && !(has('multi') && has('duplicate')))
    throw invalidType(`${name} is a pipeline or a transaction. Pass the Redis client itself`);
  if (!(has('eval') || has('send')) || !(has('zmScore') || has('zmscore')))
    throw wrongType(name, SUPPORTED, client);
}

async function subscribe(redis: Common, channel: string, listener: OnText) {
  await redis.subscribe(channel, listener);
  return () => redis.unsubscribe(channel, listener);
}

async function subscribeByEvents(redis: Common & Events, channel: string, listener: OnText) {
  const onMessage: OnMessage = (from, text) => void (from === channel && listener(text));
  await redis.subscribe(channel);
  redis.on('message', onMessage);
  return () => (redis.off('message', onMessage), redis.unsubscribe(channel));
}

/** @param name What the user calls the client, for messages. */
export function commandsOf(client: unknown, name: string): Commands {
  checkKind(client, name);
  const publish: Commands['publish'] = (channel, text) => (client as Common).publish(channel, text);
  if (typeof (client as Partial<NodeRedis>).zmScore === 'function') {
    const redis = client as NodeRedis;
    return {
      add: (key, members) => redis.zAdd(key, members),
      scores: (key, members) => redis.zmScore(key, members),
      run: (script, key, args) => redis.eval(script, { keys: [key], arguments: args }),
      publish,
      subscribe: (channel, listener) => subscribe(redis, channel, listener),
    };
  }
  const redis = client as IoRedis &
    Events & { send(name: string, args: string[]): Promise<unknown> };
  return {
    add: (key, members) =>
      redis.zadd(key, ...members.flatMap(({ score, value }) => [String(score), value])),
    scores: (key, members) => redis.zmscore(key, ...members),
    run: (script, key, args) =>
      typeof redis.eval === 'function'
        ? redis.eval(script, 1, key, ...args)
        : redis.send('EVAL', [script, '1', key, ...args]),
    publish,
    subscribe: (channel, listener) =>
      (typeof redis.on === 'function' ? subscribeByEvents : subscribe)(redis, channel, listener),
  };
}
