// A stateless HTTP server for one site. GET /KEY gives the values, with their context in a header.
// PUT /KEY takes one JSON value, with the context that the client read; PUT null to delete.
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';

import { BloomClockError, RecordClock } from 'bloom-clock';

import { load, mergeInto } from './bucket.mjs';

export const CONTEXT = 'record-context';

/**
 * @param {import('./bucket.mjs').Bucket} bucket
 * @param {{ receive(request: object): unknown, send(response: object): unknown }} clock a BloomClock,
 * which orders the messages. It has no part in what a write replaces.
 * @returns {import('node:http').Server}
 */
export function storeServer(bucket, clock) {
  const records = new RecordClock();
  // A context grows by about 30 characters a sibling.
  return createServer({ maxHeaderSize: 256 * 1024 }, async (request, response) => {
    const key = /^\/([\w-]+)$/.exec(request.url ?? '')?.[1];
    if (!key || !['GET', 'PUT'].includes(request.method ?? ''))
      return response.writeHead(404).end();
    try {
      clock.receive(request);
      const context = request.headers[CONTEXT]?.toString();
      const record =
        request.method === 'PUT'
          ? await mergeInto(bucket, key, records.write(await json(request), context))
          : (await load(bucket, key)).record;
      clock.send(response);
      // A context stands for all of these values, so even a PUT's answer has both.
      response.writeHead(200, { 'content-type': 'application/json', [CONTEXT]: record.context });
      return response.end(JSON.stringify(record.values));
    } catch (error) {
      const status = error instanceof BloomClockError || error instanceof SyntaxError ? 400 : 503;
      return response.writeHead(status, { 'content-type': 'text/plain' }).end(String(error));
    }
  });
}
