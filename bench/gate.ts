/** A gate, beside what a consumer would do without one. */
import { randomUUID } from 'node:crypto';

import { BloomClock, CausalityGate, type GateStore, memoryStore, redisStore } from 'bloom-clock';

import { CHANNELS, FLOW_MESSAGES, flows, type Headers } from './forks.js';
import { connectRedis, type Redis } from './redis.js';
import { type AsyncCase, GUIDE, newHeaders, parsed } from './workload.js';

export const RECOMMENDED = { ...GUIDE, recent: 64 };

/** What a consumer does with message number `step` of a flow. */
type Consume<Message> = (message: Message, step: number) => Promise<unknown>;

/**
 * Each turn has new flows. `n` loops each take a flow, and await its messages in turn, so `n`
 * messages are in flight and none has to wait for a cause.
 */
function consuming<Message>(
  flowsInTurn: number,
  newFlows: () => () => Message[],
  newConsumer: () => Consume<Message> | Promise<Consume<Message>>,
): AsyncCase {
  return {
    async prepareTurns(n) {
      const [flow, consume] = [newFlows(), await newConsumer()];
      const length = Math.ceil(flowsInTurn * Math.sqrt(n));
      return () => {
        const left = parsed(Array.from({ length }, flow));
        let next = 0;
        const loop = async (): Promise<void> => {
          while (next < length) {
            const messages = left[next++];
            for (let step = 0; step < FLOW_MESSAGES; step++) await consume(messages[step], step);
          }
        };
        return () =>
          Promise.all(Array.from({ length: n }, loop)).then(() => length * FLOW_MESSAGES);
      };
    },
  };
}

const published = (): (() => Headers[]) => flows(RECOMMENDED.recent, 'publish');

/** The messages of a flow go to these gates in turn. */
function gates(stores: readonly GateStore[]): Consume<Headers> {
  const clock = new BloomClock(RECOMMENDED);
  const all = stores.map(
    (store) => new CausalityGate(clock, { channels: CHANNELS, store, wait: 300_000 }),
  );
  return (headers, step) =>
    all[step % all.length].handle(headers, ({ status }) => {
      if (status !== 'ready') throw new Error(`A message was ${status}`);
    });
}

/** Redis stores of one group. They share their connections, as the peer's loops do. */
export async function storesOnRedis(count: number, withTexts: boolean): Promise<GateStore[]> {
  const [redis, group] = [await connectRedis(), randomUUID()];
  const subscriber = withTexts ? await connectRedis() : null;
  return Array.from({ length: count }, () => redisStore(redis, { group, subscriber }));
}

/** Each message lists the same 30 causes, which the consumer has handled. */
function afterThirty(newConsumer: () => Consume<Headers>): AsyncCase {
  return {
    prepareTurns() {
      const consume = newConsumer();
      return Promise.resolve(() => {
        const request = new BloomClock(RECOMMENDED).fork();
        const causes = Array.from({ length: 30 }, (_, i) => publishOn(request, i));
        const messages = parsed(
          Array.from({ length: 20_000 }, (_, i) => publishOn(request.fork(), i)),
        );
        return async () => {
          for (const message of causes) await consume(message, 0);
          for (const message of messages) await consume(message, 0);
          return messages.length;
        };
      });
    },
  };
}

const publishOn = (request: BloomClock, step: number): Headers =>
  request.publish(CHANNELS[step % CHANNELS.length], (send) => send(newHeaders()));

/** The messages of one busy row, each of which waits for the one before. */
export function chainOf(length: number): Headers[] {
  const clock = new BloomClock(RECOMMENDED);
  let link: string | null = null;
  return Array.from({ length }, () => {
    const own = clock.fork();
    if (link !== null) own.merge(link);
    const message = publishOn(own, 0);
    link = own.link(link);
    return message;
  });
}

/** `n` gates, each with connections of its own, hold a whole chain. One gate is given it in turn instead. */
const CHAIN: AsyncCase = {
  async prepareTurns(n) {
    const group = randomUUID();
    const newStore = async (): Promise<GateStore> => redisStore(await connectRedis(), { group });
    const consume = gates(await Promise.all(Array.from({ length: n }, newStore)));
    return () => {
      const chain = parsed(chainOf(2000));
      return async () => {
        if (n > 1) await Promise.all(chain.map(consume));
        else for (const message of chain) await consume(message, 0);
        return chain.length;
      };
    };
  },
};

function withoutGate(): Consume<Headers> {
  const clock = new BloomClock(RECOMMENDED);
  // eslint-disable-next-line @typescript-eslint/require-await -- a consumer's function is async
  return async (headers) => clock.fork().receive(headers);
}

interface Linked {
  readonly id: string;
  readonly parent: string | undefined;
}

function linkedFlow(): Linked[] {
  const ids = CHANNELS.map(() => randomUUID());
  return ids.map((id, i) => ({ id, parent: ids[i - 1] }));
}

/** @param skipsFirst Whether a flow's first message, which has no parent, is spared its `EXISTS`. */
function parentIds(redis: Redis, skipsFirst: boolean): Consume<Linked> {
  return async ({ id, parent }) => {
    if (parent !== undefined || !skipsFirst) {
      const isHandled = await redis.exists(`handled:${parent}`);
      if (parent !== undefined && !isHandled) throw new Error('A parent was missing');
    }
    await redis.set(`handled:${id}`, '1');
  };
}

export const GATE_CASES: Readonly<Record<string, AsyncCase>> = {
  'handle in memory': consuming(20_000, published, () => gates([memoryStore()])),
  'fork and receive': consuming(20_000, published, withoutGate),
  'handle after 30 causes': afterThirty(() => gates([memoryStore()])),
  'fork and receive after 30 causes': afterThirty(withoutGate),
  'handle on Redis': consuming(300, published, async () => gates(await storesOnRedis(3, false))),
  'handle with texts': consuming(300, published, async () => gates(await storesOnRedis(3, true))),
  'a chain': CHAIN,
  'parent ids': consuming(
    300,
    () => linkedFlow,
    async () => parentIds(await connectRedis(), false),
  ),
  'lean parent ids': consuming(
    300,
    () => linkedFlow,
    async () => parentIds(await connectRedis(), true),
  ),
};
