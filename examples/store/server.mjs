// A stateless HTTP server for one site. GET /KEY gives the values, with their context in a header.
// PUT /KEY takes one JSON value, with the context that the client read and an idempotency key. It
// answers with the context from which that client goes on editing. PUT null to delete.
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';

import { mergeInto, RecordClock, Versioned } from 'bloom-clock/records';

import { isFaultOfRecord, row } from './bucket.mjs';

export const CONTEXT = 'record-context';

/**
 * @param {import('./bucket.mjs').Bucket} bucket
 * @param {{ receive(request: object): unknown, send(response: object): unknown }} clock a BloomClock,
 * which orders the messages. It has no part in what a write replaces.
 * @returns {import('node:http').Server}
 */
export function storeServer(bucket, clock) {
  const records = new RecordClock();
  // A context grows by about 25 characters a sibling.
  return createServer({ maxHeaderSize: 256 * 1024 }, async (request, response) => {
    const key = /^\/([\w-]+)$/.exec(request.url ?? '')?.[1];
    if (!key || !['GET', 'PUT'].includes(request.method ?? ''))
      return response.writeHead(404).end();
    try {
      clock.receive(request);
      let record;
      if (request.method === 'PUT') {
        const context = request.headers[CONTEXT]?.toString();
        const id = request.headers['idempotency-key']?.toString();
        record = records.write(await json(request), context, { id });
        await mergeInto(row(bucket, key), record);
      } else {
        record = Versioned.from(await row(bucket, key).load());
      }
      clock.send(response);
      response.writeHead(200, { 'content-type': 'application/json', [CONTEXT]: record.context });
      return response.end(JSON.stringify(record.values));
    } catch (error) {
      const status = isFaultOfRecord(error) ? 400 : 503;
      return response.writeHead(status, { 'content-type': 'text/plain' }).end(String(error));
    }
  });
}
