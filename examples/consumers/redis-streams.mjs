// A gate's consumer for one Redis stream, on node-redis 4 or later. See docs/guides/gate.md.
import { hostname } from 'node:os';
import { setTimeout } from 'node:timers/promises';

/** @import { createClient } from 'redis' */
/** @import { Arrival, CausalityGate } from 'bloom-clock' */
/** @typedef {{ id: string, message: Record<string, string> }} Entry Its stamp is the field `bloom-clock`. */
/** @typedef {[id: string, namesAndValues: string[] | null] | null} RawEntry */

/** A killed replica's entries are claimed after this, so keep it far below the gate's `wait`. */
const LEASE_MS = 10_000;

/**
 * The client's own methods differ between its releases and between protocols, and the raw commands hardly do.
 * While Redis is down the client would keep a command waiting for ever.
 * @type {(redis: ReturnType<typeof createClient>, ...words: unknown[]) => Promise<unknown>}
 */
async function call(redis, ...words) {
  const timer = new AbortController();
  const timeout = setTimeout(5000, undefined, timer).then(() =>
    Promise.reject(new Error('Redis did not answer')),
  );
  return Promise.race([redis.sendCommand(words.map(String)), timeout]).finally(() => timer.abort());
}

/**
 * Resolves once it has stopped, because `stop` aborted or the gate was closed. It rejects if it cannot go on.
 * Dead letters go to the stream `STREAM:GROUP:dead`. Never trim a stream past an entry that is pending.
 * @param {ReturnType<typeof createClient>} redis
 * @param {{ stream: string, group: string, gate: CausalityGate, stop: AbortSignal, hold?: number, name?: string }} options
 * @param {(entry: Entry, arrival: Arrival) => unknown} apply
 */
export async function consumeStream(redis, options, apply) {
  const { stream, group, gate, stop, hold = 2000, name = `${hostname()}-${process.pid}` } = options;
  await call(redis, 'XGROUP', 'CREATE', stream, group, 0, 'MKSTREAM').catch((error) => {
    if (!String(error).includes('BUSYGROUP')) throw error;
  });
  const ending = new AbortController();
  const signal = AbortSignal.any([stop, ending.signal]);
  /** @type {Map<string, Promise<unknown>>} */
  const taken = new Map();
  /** @type {string[]} */
  const left = [];

  /** @type {(id: string, fields: string[]) => Promise<unknown>} */
  async function handle(id, fields) {
    const message = Object.fromEntries(
      fields.flatMap((each, i) => (i % 2 ? [] : [[each, fields[i + 1]]])),
    );
    const handler = (/** @type {Arrival} */ arrival) => apply({ id, message }, arrival);
    const outcome = await gate.settle({ id, headers: message }, handler, { signal });
    if (outcome === 'leave') return (left.push(id), ending.abort('left'));
    if (outcome === 'dead-letter')
      await call(redis, 'XADD', `${stream}:${group}:dead`, '*', ...fields);
    return call(redis, 'XACK', stream, group, id);
  }
  /** @param {RawEntry} entry */
  function take(entry) {
    if (!entry?.[1] || taken.has(entry[0])) return;
    const [id, fields] = entry;
    // After a failure here, the entry is no longer renewed, and so it is claimed again.
    const handling = handle(id, fields).catch(console.error);
    taken.set(
      id,
      handling.then(() => taken.delete(id)),
    );
  }

  // A read that blocks needs a connection of its own.
  const reader = redis.duplicate().on('error', console.error);
  await reader.connect();
  async function read() {
    const count = Math.min(100, hold - taken.size);
    if (count <= 0) return setTimeout(20);
    const reply = await call(
      reader,
      'XREADGROUP',
      'GROUP',
      group,
      name,
      'COUNT',
      count,
      'BLOCK',
      500,
      'STREAMS',
      stream,
      '>',
    );
    // RESP2 gives a list of streams, and RESP3 a map of them.
    /** @type {RawEntry[]} */
    const entries = Array.isArray(reply) ? reply[0][1] : (Object.values(reply ?? {})[0] ?? []);
    entries.forEach(take);
  }
  // This runs even when the consumer is full, since those entries may be the causes of all that fills it.
  let from = '0-0';
  async function claim() {
    const reply = await call(
      redis,
      'XAUTOCLAIM',
      stream,
      group,
      name,
      LEASE_MS,
      from,
      'COUNT',
      1000,
    );
    const [next, entries, trimmed] = /** @type {[string, RawEntry[], string[]?]} */ (reply);
    entries.forEach(take);
    if (trimmed?.length) console.error('Trimmed before they were handled:', trimmed);
    if ((from = next) === '0-0') await setTimeout(1000);
  }
  /** It outlasts a restart of Redis. @param {() => Promise<unknown>} step */
  async function repeat(step) {
    while (!signal.aborted) {
      await step().catch((error) => {
        if (/NOGROUP|NOPERM|WRONGTYPE/.test(String(error)) || !redis.isOpen)
          return ending.abort(error);
        console.error(error);
        return setTimeout(1000);
      });
    }
  }
  /** @type {(ids: string[], idleMs: number) => Promise<unknown>} */
  const setIdle = async (ids, idleMs) =>
    ids.length > 0 &&
    call(redis, 'XCLAIM', stream, group, name, 0, ...ids, 'IDLE', idleMs, 'JUSTID').catch(
      console.error,
    );
  // Without this, the other replicas would claim the entries that this one holds.
  const renewing = setInterval(() => void setIdle([...taken.keys()], 0), LEASE_MS / 4);

  await Promise.all([read, claim].map(repeat));
  await Promise.all(taken.values());
  clearInterval(renewing);
  if (reader.isOpen) await reader.disconnect();
  if (ending.signal.reason instanceof Error) throw ending.signal.reason;
  // They look idle now, so another replica claims them at once.
  await setIdle(left, LEASE_MS);
}
