/**
 * A group's texts, on a channel of Redis's pub/sub. That knows nothing of databases, so a group of the same
 * name with other marks may share the channel. Each text therefore begins with a random id, which is kept
 * beside the marks.
 */
import { invalidType } from '../../base/errors.js';
import { randomWords } from '../../base/random.js';
import type { GateStore } from '../marks.js';
import { elapsedMs } from '../timers.js';
import { checkText, Listeners } from './listeners.js';
import { commandsOf } from './redis-clients.js';
import { listenBeside, listenOn } from './redis-subscriber.js';

/** Gives the id, which is the argument unless there is one already. */
const READ_ID = `redis.call('ZADD', KEYS[1], 'NX', ARGV[1], 'id')
return redis.call('ZSCORE', KEYS[1], 'id')`;

/** A flush or a `select` changes the id, so one that was read longer ago than this is read again. */
const ID_MS = 250;

/** @param subscriber Without one, the store opens its own. */
export function textsIn(
  client: object,
  subscriber: unknown,
  group: string,
  idKey: string,
): Pick<Required<GateStore>, 'broadcast' | 'listen'> {
  const commands = commandsOf(client, 'client');
  if (subscriber === client)
    throw invalidType(
      'subscriber must be a second connection. Leave it out, and the store opens one',
    );
  // A user's permissions may name the client's prefix.
  const { options } = client as { options?: { keyPrefix?: string } };
  const channel = `${options?.keyPrefix ?? ''}bloom-clock:texts:${group}`;
  const listen =
    subscriber === undefined ? listenBeside(client, channel) : listenOn(subscriber, channel);

  let [id, readAt] = ['', -Infinity];
  let reading: Promise<void> | undefined;

  async function readId(): Promise<void> {
    const [high, low] = randomWords(2);
    id = `${Number(await commands.run(READ_ID, idKey, [`${(high >>> 16) * 2 ** 32 + low}`]))} `;
    readAt = elapsedMs();
  }

  /** Gives a promise only if the id must be read first. */
  const freshId = (): Promise<void> | undefined =>
    elapsedMs() - readAt < ID_MS
      ? undefined
      : (reading ??= readId().finally(() => (reading = undefined)));

  return {
    async broadcast(text) {
      checkText(text);
      const reading = freshId();
      if (reading) await reading;
      return commands.publish(channel, id + text);
    },
    async listen(listener) {
      const ours = new Listeners();
      ours.add(listener);
      const pass = (text: string): void =>
        void (text.startsWith(id) && ours.tell(text.slice(id.length)));
      // A program may connect its client just after it has made the gate.
      await Promise.resolve();
      await freshId();
      return listen(
        (text) =>
          void (
            freshId()?.then(
              () => pass(text),
              () => {},
            ) ?? pass(text)
          ),
      );
    },
  };
}
