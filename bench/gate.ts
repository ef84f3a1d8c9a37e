/** A gate, beside what a consumer would do without one. */
import { randomUUID } from 'node:crypto';

import { BloomClock, CausalityGate, type GateStore, memoryStore, redisStore } from 'bloom-clock';

import { CHANNELS, FLOW_MESSAGES, flows, type Headers } from './forks.js';
import { connectRedis, type Redis } from './redis.js';
import { type AsyncCase, GUIDE } from './workload.js';

const RECOMMENDED = { ...GUIDE, recent: 64 };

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
        const left = Array.from({ length }, flow);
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
    (store) => new CausalityGate(clock, { channels: CHANNELS, store, wait: 10_000 }),
  );
  return (headers, step) =>
    all[step % all.length].handle(headers, ({ status }) => {
      if (status !== 'ready') throw new Error(`A message was ${status}`);
    });
}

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
  const ids = JSON.parse(JSON.stringify(CHANNELS.map(() => randomUUID()))) as string[];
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
  'handle on Redis': consuming(300, published, async () => {
    const [redis, group] = [await connectRedis(), randomUUID()];
    return gates(CHANNELS.map(() => redisStore(redis, { group })));
  }),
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
