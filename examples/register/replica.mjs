// One process that holds a copy of the register: replica.mjs FOLDER PORT NAME LIFE
//
// Beside the Bloom clock it runs an exact vector clock and keeps a journal. Those are for the
// oracle alone; no decision here looks at them.
import { appendFileSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';

import { AckPolicy, jetstream, jetstreamManager } from '@nats-io/jetstream';
import { headers, nanos } from '@nats-io/transport-node';
import { BloomClock, extract, inject, VectorClock } from 'bloom-clock';

import { writeAtomically } from './atomic-write.mjs';
import { connectTo, retrying, STREAM, SUBJECT } from './broker.mjs';
import { RECENT, Register } from './register.mjs';

/** @typedef {import('./register.mjs').Write} Write */
/** @typedef {Record<string, number>} Vector */
/** @typedef {{ clock: string, exact: Vector, siblings: Write[], settled: string[] }} Snapshot */

const [DUPLICATE_SHARE, DELAY_SHARE, SAVE_EVERY_MS] = [0.05, 0.03, 500];

const [folder, port, name, life] = process.argv.slice(2);
// Each life has an id of its own, so it cannot repeat the stamps of a life that it has forgotten.
const nodeId = `${name}-${life}`;
const snapshotFile = join(folder, `${name}.snapshot`);
const saved = existsSync(snapshotFile)
  ? /** @type {Snapshot} */ (JSON.parse(readFileSync(snapshotFile, 'utf8')))
  : undefined;

const clock = saved
  ? BloomClock.restore(Buffer.from(saved.clock, 'base64'), { nodeId })
  : new BloomClock({ nodeId, recent: RECENT, maxAdvance: 1_000_000, maxDrift: 60_000 });
const register = new Register(saved?.siblings, saved?.settled);
const exact = new VectorClock(nodeId);
exact.merge(saved?.exact ?? {});

/** @param {import('./oracle.mjs').Entry} entry */
function journal(entry) {
  appendFileSync(join(folder, `${nodeId}.journal`), `${JSON.stringify(entry)}\n`);
}

/** The clock and the data go in one file, so neither can be restored without the other. */
function save() {
  /** @type {Snapshot} */
  const snapshot = {
    clock: Buffer.from(clock.save()).toString('base64'),
    exact: exact.toJSON(),
    siblings: register.siblings,
    settled: [...register.settled],
  };
  writeAtomically(snapshotFile, JSON.stringify(snapshot));
}

/** @param {Write} write */
function apply(write) {
  register.apply(write, (earlier, later, replaced) =>
    journal({ kind: 'verdict', earlier: earlier.id, later: later.id, replaced }),
  );
}

const connection = await connectTo(Number(port));
const stream = jetstream(connection, { timeout: 1000 });
const manager = await jetstreamManager(connection, { timeout: 1000, checkAPI: false });
// A new consumer starts at the first message, which is how a restored replica catches up.
await retrying(() =>
  manager.consumers.add(STREAM, {
    durable_name: nodeId,
    ack_policy: AckPolicy.Explicit,
    ack_wait: nanos(2000),
  }),
);
const consumer = await retrying(() => stream.consumers.get(STREAM, nodeId));

/**
 * @param {number} value
 * @param {string[]} resolves
 */
async function write(value, resolves) {
  const stamp = clock.tick();
  const vector = exact.tick().toJSON();
  const id = `${nodeId}/${vector[nodeId]}`;
  journal({ kind: 'write', id, stamp: String(stamp), vector });
  apply({ id, stamp: String(stamp), value, resolves });
  const options = { headers: headers() };
  inject(stamp, options.headers);
  const body = JSON.stringify({ id, value, resolves, vector });
  do await retrying(() => stream.publish(SUBJECT, body, options));
  while (Math.random() < DUPLICATE_SHARE);
}

let latestSequence = 0;

/** @param {import('@nats-io/jetstream').JsMsg} message */
function receive(message) {
  // Handing a message back makes the broker deliver it again, after later ones.
  if (Math.random() < DELAY_SHARE) return message.nak(30);
  const stamp = extract(message);
  if (!stamp) throw new Error('A write came without a stamp');
  const { vector, ...rest } = /** @type {Omit<Write, 'stamp'> & { vector: Vector }} */ (
    message.json()
  );
  clock.merge(stamp);
  exact.merge(vector);
  const duplicate = register.settled.has(rest.id) && !rest.id.startsWith(`${nodeId}/`);
  journal({ kind: 'delivery', duplicate, late: message.seq < latestSequence });
  latestSequence = Math.max(latestSequence, message.seq);
  apply({ ...rest, stamp: String(stamp) });
  message.ack();
}

async function listen() {
  while (!connection.isClosed()) {
    const messages = await retrying(() => consumer.fetch({ max_messages: 200, expires: 1000 }));
    try {
      for await (const message of messages) receive(message);
    } catch (error) {
      // A fetch ends in an error when the broker stops; anything else is a fault.
      if (!(error instanceof Error && /JetStream|Connection|Request|Timeout/.test(error.name)))
        throw error;
    }
  }
}

/** @type {Record<string, (count: number) => Promise<void>>} */
const commands = {
  async write(count) {
    for (let i = 0; i < count; i++) {
      await write(Math.floor(Math.random() * 1e6), []);
      await setTimeout(Math.random() * 6);
    }
  },
  async catchUp() {
    for (;;) {
      const info = await retrying(() => consumer.info());
      if (info.num_pending + info.num_ack_pending === 0) return;
      await setTimeout(20);
    }
  },
  /** The application's merge, here the largest value, in a write that names what it replaces. */
  async resolve() {
    const { siblings } = register;
    if (siblings.length > 1)
      await write(
        Math.max(...siblings.map(({ value }) => value)),
        siblings.map(({ id }) => id),
      );
  },
};

void listen();
save();
setInterval(save, SAVE_EVERY_MS);
process.on('disconnect', () => process.exit());
process.on('message', async (/** @type {[string, number]} */ [command, count]) => {
  await commands[command](count);
  process.send?.(register.siblings.map(({ id }) => id).sort());
});
process.send?.([]);
