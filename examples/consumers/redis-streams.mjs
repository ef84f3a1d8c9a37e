// A gate's consumer for one Redis stream, on node-redis. docs/guides/gate.md explains its steps.
import { setMaxListeners } from 'node:events';
import { hostname } from 'node:os';
import { setTimeout } from 'node:timers/promises';

/** @import { createClient } from 'redis' */
/** @import { Arrival, CausalityGate } from 'bloom-clock' */
/** @typedef {{ id: string, message: Record<string, string> }} Entry Its stamp is the field `bloom-clock`. */

/** A killed replica's entries are claimed after this, so keep it far below the gate's `wait`. */
const LEASE_MS = 10_000;

/**
 * Resolves once it has stopped, because `stop` aborted or the gate was closed. It rejects if it cannot go on.
 * Dead letters go to the stream `STREAM:GROUP:dead`. Never trim a stream past an entry that is pending.
 * @param {ReturnType<typeof createClient>} redis
 * @param {{ stream: string, group: string, gate: CausalityGate, stop: AbortSignal, hold?: number, name?: string }} options
 * @param {(entry: Entry, arrival: Arrival) => unknown} apply
 */
export async function consumeStream(redis, options, apply) {
  const { stream, group, gate, stop, hold = 2000, name = `${hostname()}-${process.pid}` } = options;
  await redis.xGroupCreate(stream, group, '0', { MKSTREAM: true }).catch((error) => {
    if (!String(error).includes('BUSYGROUP')) throw error;
  });
  const ending = new AbortController();
  const signal = AbortSignal.any([stop, ending.signal]);
  setMaxListeners(0, signal);
  /** @type {Map<string, Promise<unknown>>} */
  const taken = new Map();
  /** @type {string[]} */
  const left = [];

  /** @param {Entry} entry */
  async function handle(entry) {
    const message = { id: entry.id, headers: entry.message };
    const outcome = await settle(gate, message, (arrival) => apply(entry, arrival), signal);
    if (outcome === 'leave') return (left.push(entry.id), ending.abort('left'));
    if (outcome === 'dead-letter') await redis.xAdd(`${stream}:${group}:dead`, '*', entry.message);
    await redis.xAck(stream, group, entry.id);
  }
  /** @param {Entry | null} entry */
  function take(entry) {
    if (entry === null || taken.has(entry.id)) return;
    // After a failure here, the entry is no longer renewed, and so it is claimed again.
    const handling = handle(entry).catch(console.error);
    taken.set(
      entry.id,
      handling.then(() => taken.delete(entry.id)),
    );
  }

  // A read that blocks needs a connection of its own.
  const reader = await redis.duplicate().on('error', console.error).connect();
  async function read() {
    while (!signal.aborted) {
      const COUNT = Math.min(100, hold - taken.size);
      if (COUNT <= 0) await setTimeout(20);
      const from = { key: stream, id: '>' };
      const reply =
        COUNT > 0 && (await reader.xReadGroup(group, name, from, { COUNT, BLOCK: 500 }));
      if (reply) /** @type {{ messages: Entry[] }[]} */ (reply)[0].messages.forEach(take);
    }
  }
  // This runs even when the consumer is full, since those entries may be the causes of all that fills it.
  async function claim() {
    for (
      let from = '0-0';
      await setTimeout(from === '0-0' ? 1000 : 0, true, { signal }).catch(() => false);
    ) {
      const found = await redis.xAutoClaim(stream, group, name, LEASE_MS, from, { COUNT: 1000 });
      found.messages.forEach(take);
      if (found.deletedMessages?.length)
        console.error('Trimmed before they were handled:', found.deletedMessages);
      from = found.nextId;
    }
  }
  // Without this, the other replicas would claim the entries that this one holds.
  const renewing = setInterval(() => {
    if (taken.size > 0)
      redis.xClaimJustId(stream, group, name, 0, [...taken.keys()]).catch(console.error);
  }, LEASE_MS / 4);

  await Promise.all([read(), claim()].map((loop) => loop.catch((error) => ending.abort(error))));
  await Promise.all(taken.values());
  clearInterval(renewing);
  reader.destroy();
  if (ending.signal.reason instanceof Error) throw ending.signal.reason;
  // They look idle now, so another replica claims them at once.
  if (left.length > 0) await redis.xClaimJustId(stream, group, name, 0, left, { IDLE: LEASE_MS });
}

/** The pauses between attempts, in ms. They add up to far less than the gate's `wait`. */
const PAUSES = [200, 1000, 3000, 8000];

/**
 * Handles one message, and says what its broker must do with it.
 * @param {CausalityGate} gate
 * @param {object} message
 * @param {(arrival: Arrival) => unknown} handler
 * @param {AbortSignal} signal
 * @returns {Promise<'acknowledge' | 'dead-letter' | 'leave'>}
 */
async function settle(gate, message, handler, signal) {
  for (let attempt = 0; ; attempt++) {
    try {
      await gate.handle(message, handler, { signal });
      return 'acknowledge';
    } catch (error) {
      const { name, code } = Object(error);
      if (signal.aborted || (name === 'BloomClockError' && code === 'CLOSED')) return 'leave';
      console.error(error);
    }
    // If the store is down, the skip fails, and the attempts go on.
    const isLast = attempt >= PAUSES.length;
    if (isLast && (await gate.skip(message).then(() => true, console.error))) return 'dead-letter';
    await setTimeout(PAUSES[attempt] ?? 8000, undefined, { signal }).catch(() => {});
  }
}
