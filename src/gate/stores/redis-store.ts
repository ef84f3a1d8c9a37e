/** Marks in Redis, with one sorted set for each channel. docs/formats.md has the layout. */
import { STEPS_PER_MS } from '../../backend/table-layout.js';
import { checkName, checkOptions } from '../../base/arguments.js';
import { invalidType, wrongType } from '../../base/errors.js';
import { checkMarks, checkRemember, type GateStore, type Mark, type Verdict } from '../marks.js';
import { commandsOf, type RedisClient } from './redis-clients.js';
import { textsIn } from './redis-texts.js';

export interface RedisStoreOptions {
  /** The name of the consumer group. Its replicas use the same name, and no other consumer does. */
  group: string;
  /** How many marks to keep for each channel: 1 to 2^24. Default 250,000. */
  remember?: number | undefined;
  /**
   * The connection on which the replicas tell each other what they handle and hold, or `null` for none. By
   * default the store opens one from the client, which ends with the last gate or with the client.
   */
  subscriber?: RedisClient | null | undefined;
}

const PREFIX = 'bloom-clock:marks:1';
/** The member whose score is the greatest time that has been dropped. */
const DROPPED = 'dropped';
/** The most marks in one command, which keeps Redis from pausing for long. */
const MOST_MARKS = 1000;

/**
 * Drops a channel's earliest marks down to `remember`, which is its argument, and notes the greatest
 * time among them. It drops a limited number, in case `remember` has been lowered.
 */
const TRIM = `local key = KEYS[1]
local old = redis.call('ZSCORE', key, '${DROPPED}')
local extra = redis.call('ZCARD', key) - tonumber(ARGV[1]) - (old and 1 or 0)
if extra <= 0 then return 0 end
local last = math.min(extra, ${4 * MOST_MARKS}) - 1
redis.call('ZREM', key, '${DROPPED}')
local new = redis.call('ZRANGE', key, last, last, 'WITHSCORES')[2]
redis.call('ZREMRANGEBYRANK', key, 0, last)
if old and tonumber(old) > tonumber(new) then new = old end
return redis.call('ZADD', key, new, '${DROPPED}')`;

/** No two names give the same text, and none has a character that means something to Redis. */
function escaped(name: string): string {
  return name.replace(/[^\w.-]/g, (unit) => `%${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

const scoreOf = ({ time }: Mark): number => time * STEPS_PER_MS;
const memberOf = (mark: Mark): string => `${scoreOf(mark)}:${mark.id}`;

/** What a store keeps for one channel. */
interface Channel {
  readonly key: string;
  /** How many more marks this store may add before it trims. It trims at its first. */
  untilTrim: number;
}

/** The marks of one command, with their places among all the marks of a call. */
interface Portion {
  readonly channel: Channel;
  readonly places: number[];
}

/**
 * A store that the replicas of a consumer share. It needs Redis 6.2 or later, and uses your client,
 * which you connect and close.
 *
 * @throws TypeError or RangeError for a client or an option that is invalid or missing.
 * @example redisStore(redis, { group: 'projection' })
 */
export function redisStore(client: RedisClient, options: RedisStoreOptions): GateStore {
  const commands = commandsOf(client, 'client');
  const given = checkOptions(options, ['group', 'remember', 'subscriber']);
  const { remember = 250_000, subscriber } = given;
  const group = escaped(checkName('group', given.group));
  const prefix = `${PREFIX}:${group}:`;
  const keep = checkRemember(remember);
  /** A script costs Redis more than a plain command does, so a trim is shared among many marks. */
  const trimEvery = Math.min(Math.ceil(keep / 64), MOST_MARKS);
  const channels = new Map<string, Channel>();

  function portionsOf(marks: readonly Mark[]): Portion[] {
    checkMarks(marks);
    const portions: Portion[] = [];
    const filling = new Map<string, Portion>();
    marks.forEach(({ channel: name }, place) => {
      let portion = filling.get(name);
      if (portion === undefined || portion.places.length === MOST_MARKS) {
        const channel = channels.get(name) ?? { key: prefix + escaped(name), untilTrim: 0 };
        channels.set(name, channel);
        portions.push((portion = { channel, places: [] }));
        filling.set(name, portion);
      }
      portion.places.push(place);
    });
    return portions;
  }

  async function add(marks: readonly Mark[], { channel, places }: Portion): Promise<void> {
    const members = places.map((at) => ({ score: scoreOf(marks[at]), value: memberOf(marks[at]) }));
    const adding = commands.add(channel.key, members);
    // A client in a legacy mode wants a callback, and would leave a failure unseen.
    if (adding === undefined) throw invalidType('The Redis client gave no reply to ZADD');
    channel.untilTrim -= places.length;
    if (channel.untilTrim > 0) return void (await adding);
    channel.untilTrim = trimEvery;
    await Promise.all([adding, commands.run(TRIM, channel.key, [String(keep)])]);
  }

  async function find(marks: readonly Mark[], portion: Portion, out: Verdict[]): Promise<void> {
    const { channel, places } = portion;
    const members = places.map((at) => memberOf(marks[at]));
    members.push(DROPPED);
    const scores = await commands.scores(channel.key, members);
    if (!Array.isArray(scores) || scores.length !== members.length)
      throw wrongType("The Redis client's reply to ZMSCORE", 'a score for each member', scores);
    const dropped = Number(scores[places.length] ?? -1);
    places.forEach((place, i) => {
      const score = scoreOf(marks[place]);
      if (Number(scores[i] ?? -1) === score) out[place] = 'handled';
      else out[place] = score <= dropped ? 'forgotten' : 'absent';
    });
  }

  return {
    async add(marks) {
      await Promise.all(portionsOf(marks).map((portion) => add(marks, portion)));
    },
    async find(marks) {
      const portions = portionsOf(marks);
      const verdicts = new Array<Verdict>(marks.length);
      await Promise.all(portions.map((portion) => find(marks, portion, verdicts)));
      return verdicts;
    },
    // No channel's name is escaped to this key.
    ...(subscriber !== null && textsIn(client, subscriber, group, `${prefix}%id`)),
  };
}
