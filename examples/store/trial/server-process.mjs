// One server of the trial: server-process.mjs FOLDER BROKER_PORT NAME LIFE
//
// Beside the Bloom clock it runs an exact vector clock and keeps a journal, for the oracle alone.
import { appendFileSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

import { BloomClock, VectorClock } from 'bloom-clock';

import { storeServer } from '../server.mjs';
import { writeAtomically } from './atomic-write.mjs';
import { bucketOn, connectTo } from './broker.mjs';
import { RECENT, VECTOR } from './oracle.mjs';

const SAVE_EVERY_MS = 200;

const [folder, port, name, life] = process.argv.slice(2);
// Each life has an id of its own, so it cannot repeat the stamps of a life that it has forgotten.
const nodeId = `${name}-${life}`;
const secret = process.env.STORE_SECRET;
const snapshotFile = join(folder, `${name}.snapshot`);
/** @type {{ clock: string, exact: Record<string, number> } | undefined} */
const saved = existsSync(snapshotFile) ? JSON.parse(readFileSync(snapshotFile, 'utf8')) : undefined;

const clock = saved
  ? BloomClock.restore(Buffer.from(saved.clock, 'base64'), { nodeId, secret })
  : new BloomClock({ nodeId, secret, recent: RECENT });
const exact = new VectorClock(nodeId);
exact.merge(saved?.exact ?? {});

function save() {
  const snapshot = { clock: Buffer.from(clock.save()).toString('base64'), exact };
  writeAtomically(snapshotFile, JSON.stringify(snapshot));
}

const server = storeServer(await bucketOn(await connectTo(Number(port))), {
  /** @param {import('node:http').IncomingMessage} request */
  receive(request) {
    if (clock.receive(request)) exact.merge(JSON.parse(String(request.headers[VECTOR])));
  },
  /** @param {import('node:http').ServerResponse} response */
  send(response) {
    const vector = exact.tick();
    clock.send(response).setHeader(VECTOR, JSON.stringify(vector));
    const event = { node: nodeId, stamp: clock.now(), vector, restored: Boolean(saved) };
    appendFileSync(join(folder, `${nodeId}.journal`), `${JSON.stringify(event)}\n`);
  },
}).listen(0, '127.0.0.1', () => process.send?.(server.address()));

save();
setInterval(save, SAVE_EVERY_MS);
process.on('disconnect', () => process.exit());
