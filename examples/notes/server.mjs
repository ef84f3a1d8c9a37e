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

/**
 * @param {import('node:http').IncomingMessage} request
 * @returns {Promise<[type: string, body: string] | undefined>}
 */
async function answer(request) {
  const { method, url = '' } = request;
  const key = /^\/notes\/([\w-]{1,64})$/.exec(url)?.[1];
  if (method === 'PUT' && key) {
    await mergeInto(row(key), /** @type {Note} */ (await json(request)));
    return ['text/plain', 'stored'];
  }
  if (url !== '/notes') return files[url];
  const notes = db.getRange().map(({ key, value }) => [key, value]);
  return ['application/json', JSON.stringify([...notes])];
}

const server = createServer(async (request, response) => {
  try {
    const [type, body] = (await answer(request)) ?? [];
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
