/** Argument checks. They work across realms, and build a message only on failure. */
import { invalidType, outOfRange, unknownOption, wrongType } from './errors.js';
import { userCodeRuns } from './user-code.js';

export const MAX_UINT32 = 0xffffffff;

function typedArrayGetter<T>(key: PropertyKey): (this: unknown) => T {
  const prototype = Object.getPrototypeOf(Uint8Array.prototype) as object;
  return (Object.getOwnPropertyDescriptor(prototype, key) as { get: () => T }).get;
}

// The engine's own getters, so that neither a look-alike nor a subclass can lie or run code.
const kindOf = /* @__PURE__ */ typedArrayGetter<string | undefined>(Symbol.toStringTag);
const lengthGetter = /* @__PURE__ */ typedArrayGetter<number>('length');
// eslint-disable-next-line @typescript-eslint/unbound-method -- it is given its target
const setBytes = Uint8Array.prototype.set;

export function isBytes(value: unknown): value is Uint8Array {
  return kindOf.call(value) === 'Uint8Array';
}

/** Zero for an array whose buffer was detached or shrunk from under it. */
export function lengthOf(bytes: Uint8Array): number {
  return lengthGetter.call(bytes);
}

export function checkBytes(name: string, value: unknown): asserts value is Uint8Array {
  if (!isBytes(value)) throw wrongType(name, 'a Uint8Array', value);
}

/** A copy that no other code or thread can change while it is being read. */
export function copyOf(bytes: Uint8Array): Uint8Array {
  return lengthOf(bytes) === 0 ? new Uint8Array(0) : new Uint8Array(bytes);
}

export function checkInteger(name: string, value: unknown, min: number, max: number): number {
  if (typeof value !== 'number') throw wrongType(name, 'a number', value);
  if (!Number.isInteger(value) || value < min || value > max) {
    throw outOfRange(`${name} must be an integer from ${min} to ${max}, but got ${value}`);
  }
  return value + 0; // -0 becomes 0
}

/** A limit is a safe integer, or Infinity for none. */
export function checkLimit(name: string, value: unknown): number {
  return value === Infinity ? value : checkInteger(name, value, 0, Number.MAX_SAFE_INTEGER);
}

/** Any text will do but the empty string, which usually stands for a setting that is missing. */
export function checkName(name: string, value: unknown): string {
  if (typeof value !== 'string') throw wrongType(name, 'a string', value);
  if (value === '') throw outOfRange(`${name} must not be empty`);
  return value;
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as Partial<PromiseLike<unknown>> | null | undefined)?.then === 'function';
}

/** Checks an options bag for misspelled names. An absent one is empty. */
export function checkOptions<Name extends string>(
  options: unknown,
  known: readonly Name[],
): Partial<Record<Name, unknown>> {
  userCodeRuns();
  if (options === undefined) return {};
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw wrongType('options', 'an object', options);
  }
  // These two have no keys of their own, so they would pass for no options at all.
  if ('aborted' in options && 'addEventListener' in options)
    throw invalidType('options is a signal. Pass { signal } where a signal is taken');
  if (isThenable(options)) throw invalidType('options is a promise. Await it first');
  for (const name of Object.keys(options)) {
    if (!(known as readonly string[]).includes(name)) throw unknownOption(name, known);
  }
  return options;
}

/** How many bytes a caller's buffer has from `offset` on. */
export function roomIn(target: unknown, offset: unknown): number {
  checkBytes('target', target);
  const length = lengthOf(target);
  return length - checkInteger('offset', offset, 0, length);
}

/** Copies `source` to a caller's buffer that has the room, and returns the number of bytes. */
export function writeAt(target: Uint8Array, offset: number, source: Uint8Array): number {
  setBytes.call(target, source, offset);
  return source.length;
}

/**
 * As `writeAt`, for a buffer that may be too short. It writes all of `source`, or throws and writes
 * nothing.
 */
export function writeInto(target: Uint8Array, offset: number, source: Uint8Array): number {
  const room = roomIn(target, offset);
  if (room < source.length) {
    throw outOfRange(`target has room for ${room} bytes, but ${source.length} are needed`);
  }
  return writeAt(target, offset, source);
}
