/** Turns a file into UTF-8 bytes. It may be gzipped, and is UTF-8 or what its byte order mark says. */
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';

import { InputError } from './faults.js';

export type Chunks = AsyncIterable<Buffer>;

export const NOT_TEXT =
  'this is not text in UTF-8, or in UTF-16 with a byte order mark; unpack or export it, and save it as UTF-8';

export const HEAD_BYTES = 16;
const GZIP = '1f8b';
const MARKS: Partial<Record<string, string>> = { fffe: 'utf-16le', feff: 'utf-16be' };

const signatureOf = (head: Buffer): string => head.toString('hex', 0, 2);

/** Text does not begin with control characters. A log that was truncated may have a run of NULs. */
const isText = (head: Buffer): boolean =>
  // eslint-disable-next-line no-control-regex -- these are bytes
  !/[\0-\x06\x0e-\x1a]/.test(head.toString('latin1', 0, HEAD_BYTES).replace(/\0{4,}|\0+$/g, ''));

/** Whether a file that begins with these bytes can be read as it is. */
export const isPlainUtf8 = (head: Buffer): boolean =>
  signatureOf(head) !== GZIP && !MARKS[signatureOf(head)] && isText(head);

/** Returns the first few bytes, and an iterator that still gives all the chunks. */
async function peek(chunks: Chunks): Promise<[head: Buffer, all: Chunks]> {
  const iterator = chunks[Symbol.asyncIterator]();
  let head: Buffer = Buffer.alloc(0);
  while (head.length < HEAD_BYTES) {
    const next = await iterator.next();
    if (next.done) break;
    head = Buffer.concat([head, next.value]);
  }
  async function* all(): Chunks {
    yield head;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return [head, all()];
}

async function* gunzip(chunks: Chunks): Chunks {
  try {
    // Errors of either stream surface through the iterator, so the callback has nothing to do.
    yield* pipeline(Readable.from(chunks), createGunzip(), () => undefined) as Chunks;
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw code?.startsWith('Z_') ? new InputError(`the gzip data is damaged: ${message}`) : error;
  }
}

async function* decode(chunks: Chunks, encoding: string, fatal: boolean): Chunks {
  const decoder = new TextDecoder(encoding, { fatal });
  try {
    for await (const chunk of chunks) yield Buffer.from(decoder.decode(chunk, { stream: true }));
    yield Buffer.from(decoder.decode());
  } catch (error) {
    throw error instanceof TypeError ? new InputError(NOT_TEXT) : error;
  }
}

/** @param fatal Whether to refuse a damaged character of UTF-16, which otherwise becomes U+FFFD. */
export async function asUtf8(source: Chunks, fatal: boolean): Promise<Chunks> {
  let [head, chunks] = await peek(source);
  if (signatureOf(head) === GZIP) [head, chunks] = await peek(gunzip(chunks));
  const encoding = MARKS[signatureOf(head)];
  if (encoding) [head, chunks] = await peek(decode(chunks, encoding, fatal));
  if (!isText(head)) throw new InputError(NOT_TEXT);
  return chunks;
}
