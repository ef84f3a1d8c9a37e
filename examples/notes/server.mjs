// A sync server for the notes page. It makes no writes of its own: it only merges what clients send.
// Usage: node examples/notes/server.mjs [PORT] [FOLDER]
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';

import { BloomClockError, mergeInto } from 'bloom-clock/records';
import { buildSync } from 'esbuild';
import { open } from 'lmdb';

/** @typedef {import('bloom-clock/records').StoredRecord<string | null>} Note */

const [port = '8080', folder = '.cache/notes'] = process.argv.slice(2);
/** @type {import('lmdb').RootDatabase<Note, string>} */
const db = open({ path: folder, noSubdir: false, encoding: 'json', useVersions: true });

/**
 * One row, which is saved only if its version is still the one that was loaded.
 * @param {string} key
 * @returns {import('bloom-clock/records').RecordStore<string | null, Note & { version: number }>}
 */
const row = (key) => ({
  load() {
    const entry = db.getEntry(key);
    return entry && { ...entry.value, version: entry.version ?? 0 };
  },
  save: (next, loaded) =>
    loaded
      ? db.put(key, next, loaded.version + 1, loaded.version)
      : db.ifNoExists(key, () => db.put(key, next, 1)),
});

const inPage = (/** @type {string} */ name) =>
  fileURLToPath(new URL(`page/${name}`, import.meta.url));
const bundle = (/** @type {string} */ name) =>
  buildSync({
    entryPoints: [inPage(name)],
    bundle: true,
    format: 'esm',
    write: false,
    tsconfigRaw: {},
  }).outputFiles[0].text;

/** @type {Record<string, [type: string, body: string]>} */
const files = {
  '/': ['text/html; charset=utf-8', readFileSync(inPage('index.html'), 'utf8')],
  '/editor.js': ['text/javascript', bundle('editor.js')],
  '/offline.js': ['text/javascript', bundle('offline.js')],
};

// A client asks only for what changed since its cursor. After a restart, it gets everything once.
const run = crypto.randomUUID();
/** @type {Map<string, number>} For each note that was sent during this run, the number of its latest change. */
const changes = new Map();
let latest = 0;

/**
 * @param {string | null} cursor
 * @param {import('node:http').ServerResponse} response
 */
function notesSince(cursor, response) {
  const [ofRun, seen] = (cursor ?? '').split('.');
  response.setHeader('cursor', `${run}.${latest}`).setHeader('cache-control', 'no-store');
  if (ofRun !== run) response.setHeader('all-notes', 'true');
  const keys =
    ofRun === run
      ? [...changes].filter(([, change]) => change > Number(seen)).map(([key]) => key)
      : [...db.getKeys()];
  return keys.map((key) => [key, db.get(key)]);
}

/**
 * @param {import('node:http').IncomingMessage} request
 * @param {import('node:http').ServerResponse} response
 * @returns {Promise<[type: string, body: string] | undefined>}
 */
async function answer(request, response) {
  const { pathname, searchParams } = new URL(request.url ?? '', 'http://localhost');
  const key = /^\/notes\/([\w-]{1,64})$/.exec(pathname)?.[1];
  if (request.method === 'PUT' && key) {
    const { values } = await mergeInto(row(key), /** @type {Note} */ (await json(request)));
    if (values.length > 0) changes.set(key, ++latest);
    return ['text/plain', 'stored'];
  }
  if (pathname !== '/notes') return files[pathname];
  return ['application/json', JSON.stringify(notesSince(searchParams.get('since'), response))];
}

const server = createServer(async (request, response) => {
  try {
    const [type, body] = (await answer(request, response)) ?? [];
    // The page tells by this header that an answer is ours, and no proxy's.
    if (type) response.setHeader('notes-app', 'true');
    response.writeHead(type ? 200 : 404, { 'content-type': type ?? 'text/plain' }).end(body);
  } catch (error) {
    const isBusy = error instanceof BloomClockError && error.code === 'CONTENDED';
    response.writeHead(isBusy ? 503 : 400, { 'content-type': 'text/plain' }).end(String(error));
  }
});
server.listen(Number(port), '127.0.0.1', () => {
  const address = /** @type {import('node:net').AddressInfo} */ (server.address());
  console.log(`Open http://127.0.0.1:${address.port}/ in a window and in a private window.`);
});
