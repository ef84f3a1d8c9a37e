/** A log as UTF-8 bytes that can be read at any place, so that its lines need not stay in memory. */
import {
  closeSync,
  createReadStream,
  fstatSync,
  mkdtempSync,
  openSync,
  readSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

import { asUtf8, type Chunks, HEAD_BYTES, isPlainUtf8 } from '../../input/encoding.js';
import { InputError, type Warn } from '../../input/faults.js';
import { MIB } from '../../input/lines.js';

export interface LogFile {
  readonly name: string;
  /** Whatever a live log gains after it was opened is not read. */
  readonly bytes: number;
  /** Fills `target` from the byte `at` on. */
  read(target: Buffer, at: number): void;
  /** Only for a file that was rewritten from JSON documents. */
  readonly lists?: {
    /** For each line, the index of the array that it was an element of. */
    readonly of: readonly number[];
    /** For each array, JSON with what the document said around it, such as the name of a service. */
    readonly around: readonly string[];
  };
}

/** The bytes between two places, as text with one character for each. */
export function textOf(file: LogFile, from: number, to: number): string {
  const bytes = Buffer.allocUnsafe(to - from);
  file.read(bytes, from);
  return bytes.toString('latin1');
}

function fileAt(name: string, descriptor: number, start: number, bytes: number): LogFile {
  return {
    name,
    bytes,
    read(target, at) {
      for (let done = 0; done < target.length;) {
        const count = readSync(descriptor, target, done, target.length - done, start + at + done);
        if (count === 0)
          throw new Error(`${name}: the file shrank while it was being read; work on a copy`);
        done += count;
      }
    },
  };
}

/** Keeps what can be read only once: a little in memory, and the rest in one temporary file. */
export class Spool {
  #room = 16 * MIB;
  #descriptor: number | undefined;
  #length = 0;

  async keep(name: string, chunks: Chunks | Iterable<Buffer>): Promise<LogFile> {
    const held: Buffer[] = [];
    const start = this.#length;
    let bytes = 0;
    for await (const chunk of chunks) {
      held.push(chunk);
      bytes += chunk.length;
      if (bytes > this.#room) for (const each of held.splice(0)) this.#append(each);
    }
    if (bytes > this.#room) return fileAt(name, this.#descriptor as number, start, bytes);
    this.#room -= bytes;
    const whole = Buffer.concat(held);
    return { name, bytes, read: (target, at) => void whole.copy(target, 0, at) };
  }

  #append(chunk: Buffer): void {
    try {
      writeFileSync((this.#descriptor ??= Spool.#create()), chunk);
    } catch (error) {
      throw new Error(
        `cannot keep the input in ${tmpdir()}; set TMPDIR to a folder with room: ${(error as Error).message}`,
        { cause: error },
      );
    }
    this.#length += chunk.length;
  }

  static #create(): number {
    const folder = mkdtempSync(join(tmpdir(), 'bloom-clock-'));
    const descriptor = openSync(join(folder, 'input'), 'w+', 0o600);
    const remove = (): void => rmSync(folder, { recursive: true });
    // A file without a name is removed however the process ends. Windows may not allow removing an
    // open file.
    if (process.platform !== 'win32') remove();
    else process.once('exit', () => (closeSync(descriptor), remove()));
    return descriptor;
  }
}

/** A log that is still being compressed ends early, and what came before is still good. */
async function* untilDamaged(chunks: Chunks, warn: Warn): Chunks {
  try {
    yield* chunks;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    warn(`${error.message}; anything after that is missing`);
  }
}

/** @param path `-` for standard input. */
export async function openLog(
  path: string,
  name: string,
  spool: Spool,
  warn: Warn,
): Promise<LogFile> {
  let source: Chunks = process.stdin;
  if (path !== '-') {
    const descriptor = openSync(path, 'r');
    const stats = fstatSync(descriptor);
    if (stats.isFile()) {
      const file = fileAt(name, descriptor, 0, stats.size);
      const head = Buffer.alloc(Math.min(HEAD_BYTES, stats.size));
      file.read(head, 0);
      if (isPlainUtf8(head)) return file;
    }
    source = createReadStream('', { fd: descriptor });
  }
  return spool.keep(name, untilDamaged(await asUtf8(source, false), warn));
}
