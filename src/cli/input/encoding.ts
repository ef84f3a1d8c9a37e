/** Turns a file as people have it (gzipped, UTF-16) into UTF-8 bytes. */
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';

import { InputError } from './faults.js';
import { looksLikeProtobuf, PROTOBUF } from './protobuf.js';

export type Chunks = AsyncIterable<Buffer>;

const HEAD_BYTES = 4;
/** Never part of UTF-8, so the line reader refuses it and names the line. */
const INVALID_BYTE = Buffer.of(0xff);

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

async function* fromUtf16(chunks: Chunks, bigEndian: boolean): Chunks {
  let rest: Buffer = Buffer.alloc(0);
  for await (const chunk of chunks) {
    const bytes = Buffer.concat([rest, chunk]);
    let end = bytes.length & ~1;
    const endsInLeadSurrogate = end > 0 && bytes[bigEndian ? end - 2 : end - 1] >> 2 === 0xd8 >> 2;
    if (endsInLeadSurrogate) end -= 2;
    rest = bytes.subarray(end);
    const units = bytes.subarray(0, end);
    const text = (bigEndian ? units.swap16() : units).toString('utf16le');
    for (const [index, part] of text.split(/\p{Surrogate}/u).entries()) {
      if (index > 0) yield INVALID_BYTE;
      yield Buffer.from(part);
    }
  }
  if (rest.length > 0) yield INVALID_BYTE;
}

const isGzip = (head: Buffer): boolean => head[0] === 0x1f && head[1] === 0x8b;

/** How files begin that hold text in a form that is not read, and what to do with each. */
const PACKED: readonly (readonly [start: RegExp, cause: string])[] = [
  [/^504b0(?:304|506|708)/, 'a zip archive; unpack it with unzip, and name the files in it'],
  [/^377abcaf/, 'a 7z archive; unpack it, and name the files in it'],
  [/^28b52ffd/, 'compressed with zstd; unpack it with zstd -d'],
  [/^fd377a58/, 'compressed with xz; unpack it with xz -d'],
  [/^425a683[1-9]/, 'compressed with bzip2; unpack it with bzip2 -d'],
];

const packingOf = (head: Buffer): string | undefined =>
  PACKED.find(([start]) => start.test(head.toString('hex', 0, HEAD_BYTES)))?.[1];

function encodingOf([first, second, third, fourth]: Buffer):
  'UTF-8' | 'UTF-16LE' | 'UTF-16BE' | undefined {
  if ((first === 0 && second === 0 && fourth !== 0) || (first !== 0 && third === 0 && fourth === 0))
    return undefined;
  // Without a byte-order mark, UTF-16 shows in the zero half of its first ASCII character.
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'UTF-16LE';
  return (first === 0xfe && second === 0xff) || (first === 0 && second > 0) ? 'UTF-16BE' : 'UTF-8';
}

/** Whether a file that begins with these four bytes can be read as it is. */
export function isPlainUtf8(head: Buffer): boolean {
  return !isGzip(head) && !packingOf(head) && encodingOf(head) === 'UTF-8';
}

export async function asUtf8(source: Chunks): Promise<Chunks> {
  let [head, chunks] = await peek(source);
  if (isGzip(head)) [head, chunks] = await peek(gunzip(chunks));
  const packing = packingOf(head);
  if (packing) throw new InputError(`the input is ${packing}`);
  if (looksLikeProtobuf(head)) throw new InputError(PROTOBUF);
  const encoding = encodingOf(head);
  if (!encoding) throw new InputError('the input is UTF-32 or is not text; save it as UTF-8', 1);
  return encoding === 'UTF-8' ? chunks : fromUtf16(chunks, encoding === 'UTF-16BE');
}
