/** A subscription to one channel of Redis's pub/sub, on the user's connection or on one of our own. */
import { invalidType } from '../../base/errors.js';
import { Alarm, elapsedMs } from '../timers.js';
import { Listeners } from './listeners.js';
import { commandsOf } from './redis-clients.js';

export type Listen = (listener: (text: string) => void) => Promise<() => unknown>;

interface Subscription {
  readonly listeners: Listeners;
  readonly started: Promise<() => Promise<unknown>>;
}

/** A connection subscribes to a channel only once, so the gates that share it must share that. */
const subscriptions = /* @__PURE__ */ new WeakMap<object, Map<string, Subscription>>();

export function listenOn(subscriber: unknown, channel: string): Listen {
  const receiver = commandsOf(subscriber, 'subscriber');
  const shared = subscriptions.get(subscriber as object) ?? new Map<string, Subscription>();
  subscriptions.set(subscriber as object, shared);
  return async (listener) => {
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
  };
}

/** What node-redis, ioredis and Bun's client have for their connections. Each has only some of it. */
interface Client {
  duplicate?(...options: unknown[]): Client | Promise<Client>;
  connect(): Promise<unknown>;
  on?(event: string, listener: () => void): unknown;
  unref?(): void;
  destroy?(): unknown;
  disconnect?(): unknown;
  close?(): unknown;
  readonly stream?: { unref?(): void };
  readonly isCluster?: boolean;
  readonly status?: string;
  readonly isReady?: boolean;
  readonly isOpen?: boolean;
  readonly connected?: boolean;
}

const isUp = ({ status, isReady, isOpen, connected }: Client): boolean =>
  status === undefined ? (isReady ?? isOpen ?? connected) !== false : status === 'ready';

async function duplicateOf(client: Client): Promise<Client> {
  if (typeof client.duplicate !== 'function')
    throw invalidType(
      'This Redis client cannot open a second connection. Pass one as subscriber, or null',
    );
  // ioredis would otherwise connect by itself, and could not be awaited.
  const lazily = client.status === undefined ? [] : [{ lazyConnect: true }];
  const copy = await client.duplicate(...(client.isCluster ? [[], ...lazily] : lazily));
  // The gate notices that it hears nothing, and reports that.
  copy.on?.('error', () => {});
  copy.on?.('connect', () => copy.stream?.unref?.());
  copy.unref?.();
  return copy;
}

/** One connection of our own, from its opening on. */
class Connection {
  readonly openedAt = elapsedMs();
  readonly subscribed: Promise<unknown>;
  readonly #copy: Promise<Client>;
  #isClosed = false;

  constructor(client: Client, channel: string, listener: (text: string) => void) {
    this.#copy = duplicateOf(client);
    this.subscribed = this.#copy.then(async (copy) => {
      if (!this.#isClosed) await copy.connect();
      if (this.#isClosed) return this.close();
      await commandsOf(copy, 'subscriber').subscribe(channel, (text) => listener(String(text)));
    });
  }

  close(): void {
    this.#isClosed = true;
    this.#copy
      .then((copy) => (copy.destroy ?? copy.disconnect ?? copy.close)?.call(copy))
      .catch(() => {});
  }
}

/** Not every client says when it has ended, so we look this often. */
const LOOK_MS = 250;
/** A gate listens again when it is deaf, so a new listener gets a new connection, unless that is newer than this. */
const FRESH_MS = 1000;

/** The connection is open just while the client's is, and somebody listens. */
export function listenBeside(client: object, channel: string): Listen {
  const listeners = new Listeners();
  let connection: Connection | undefined;
  const alarm = new Alarm(() => {
    if (!isUp(client as Client)) close();
    else if (connection === undefined) open().subscribed.catch(() => {});
    alarm.set(LOOK_MS, false);
  });

  function close(): void {
    connection?.close();
    connection = undefined;
  }

  function open(): Connection {
    close();
    return (connection = new Connection(client as Client, channel, listeners.tell));
  }

  return async (listener) => {
    const remove = listeners.add(listener);
    const leave = (): void => {
      remove();
      if (listeners.size > 0) return;
      alarm.clear();
      close();
    };
    alarm.set(LOOK_MS, false);
    try {
      await (connection && elapsedMs() - connection.openedAt < FRESH_MS ? connection : open())
        .subscribed;
      return leave;
    } catch (error) {
      leave();
      throw error;
    }
  };
}
