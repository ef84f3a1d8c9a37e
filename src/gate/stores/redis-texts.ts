/** A group's texts, on a channel of Redis's pub/sub. */
import { invalidType } from '../../base/errors.js';
import type { GateStore } from '../marks.js';
import { checkText, Listeners } from './listeners.js';
import { commandsOf } from './redis-clients.js';

interface Subscription {
  readonly listeners: Listeners;
  readonly started: Promise<() => Promise<unknown>>;
}

/** A connection subscribes to a channel only once, so the gates that share it must share that. */
const subscriptions = /* @__PURE__ */ new WeakMap<object, Map<string, Subscription>>();

/** Pub/sub knows neither databases nor a client's prefix, which keep the marks of two groups apart. */
function channelOf(client: unknown, group: string): string {
  const { options } = client as { options?: Partial<Record<string, string | number>> };
  const database = Number(options?.database ?? options?.db ?? 0);
  return `${options?.keyPrefix ?? ''}bloom-clock:texts:${database}:${group}`;
}

export function textsIn(
  client: unknown,
  subscriber: unknown,
  group: string,
): Pick<Required<GateStore>, 'broadcast' | 'listen'> {
  const [sender, receiver] = [commandsOf(client, 'client'), commandsOf(subscriber, 'subscriber')];
  if (subscriber === client)
    throw invalidType('subscriber must be a second connection, such as client.duplicate() gives');
  const channel = channelOf(client, group);
  const shared = subscriptions.get(subscriber as object) ?? new Map<string, Subscription>();
  subscriptions.set(subscriber as object, shared);

  return {
    broadcast: async (text) => sender.publish(channel, checkText(text)),
    async listen(listener) {
      const known = shared.get(channel);
      const listeners = known?.listeners ?? new Listeners();
      const remove = listeners.add(listener);
      const started =
        known?.started ?? receiver.subscribe(channel, (text) => listeners.tell(String(text)));
      shared.set(channel, { listeners, started });
      /** Gives whether it was the last to leave. */
      const leave = (): boolean => {
        remove();
        const isLast = listeners.size === 0 && shared.get(channel)?.listeners === listeners;
        return isLast && shared.delete(channel);
      };
      try {
        const stop = await started;
        return async () => void (leave() && (await stop()));
      } catch (error) {
        leave();
        throw error;
      }
    },
  };
}
