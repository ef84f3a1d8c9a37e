// Records over HTTP, for clients that do not run the library. docs/guides/records.md has the client's steps.
//
// After a 400 nothing was stored, and the same request would fail again. The client keeps its value, and:
// - for INVALID_CONTEXT, saves it with a new id and the context '', which replaces nothing. A context that
//   it fetched anew would replace values which the user has not seen.
// - for INVALID_VALUE, has the user correct it, and saves it with a new id and the same context.
// - for TOO_LARGE, reads the record's 100,000 siblings, and saves one value that replaces them all.
// INVALID_REQUEST is a bug in the client. If the next save fails too, it tells the user that nothing is saved.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { json } from 'node:stream/consumers';

import type { Pool } from 'pg';

import { type Cart, get, put } from './carts.js';

type Save = { value?: Cart; context?: unknown; id?: unknown };

async function answer(
  db: Pool,
  key: string,
  request: IncomingMessage,
): Promise<[status: number, body: object]> {
  try {
    if (request.method === 'GET') return [200, await get(db, key)];
    if (request.method !== 'PUT') return [405, { code: 'INVALID_METHOD' }];
    const { value, context, id } = ((await json(request)) ?? {}) as Save;
    if (value === undefined || typeof context !== 'string' || typeof id !== 'string' || id === '')
      return [400, { code: 'INVALID_REQUEST' }];
    return [200, { context: await put(db, key, value, context, id) }];
  } catch (error) {
    const { code = '' } = error as { code?: string };
    if (error instanceof SyntaxError) return [400, { code: 'INVALID_REQUEST' }];
    if (/^(MALFORMED|CHECKSUM|UNSUPPORTED)/.test(code)) return [400, { code: 'INVALID_CONTEXT' }];
    if (code.startsWith('22')) return [400, { code: 'INVALID_VALUE' }]; // jsonb refused it
    if (code === 'TOO_LARGE') return [400, { code }];
    console.error(error);
    return [503, { code: 'TRY_AGAIN' }];
  }
}

export async function serve(
  db: Pool,
  key: string,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const [status, body] = await answer(db, key, request);
  response.writeHead(status, { 'content-type': 'application/json', 'cache-control': 'no-store' });
  response.end(JSON.stringify(body));
}
