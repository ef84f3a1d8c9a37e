/**
 * What makes a stamp, a list or a vector behave as data. Each has one own property, `text`, which is all
 * that deep equality, `structuredClone`, the spread syntax and serializers can see. So a **copy** is an
 * object with only that property.
 */
import { invalidType, wrongType } from '../base/errors.js';

/** It does what `Object.defineProperty` would in three quarters of the time, and every `tick` pays for it. */
const { __defineGetter__: defineGetter } = Object.prototype as unknown as {
  __defineGetter__: (this: object, name: string, get: () => unknown) => void;
};

/**
 * Gives a function that defines `text` on an object of one class. They share the getter, and so one shape.
 *
 * @param textOf It gives `undefined` for an object without the class's private state.
 */
export function textDefiner(textOf: (self: object) => string | undefined): (self: object) => void {
  // Behind a Proxy the text is out of reach. A deep watcher must meet no error there, and deep equality
  // must not take two such objects for the same.
  function get(this: object): unknown {
    return textOf(this) ?? Symbol('behind a Proxy');
  }
  return (self) => defineGetter.call(self, 'text', get);
}

/** The text of a copy, or of the original. Any other value gives `undefined`. It runs the user's code. */
export function textOfCopy(value: unknown): string | undefined {
  if (typeof value !== 'object' || value === null || !('text' in value)) return undefined;
  const keys = Object.keys(value);
  const text = keys.length === 1 && keys[0] === 'text' ? value.text : undefined;
  return typeof text === 'string' ? text : undefined;
}

/** For `Symbol.toPrimitive`. Comparing texts with `<` would give an order that means nothing. */
export function refuseNumber(hint: string, name: string, method: string): void {
  if (hint === 'number')
    throw invalidType(`A ${name} is not a number, so < and > cannot order it. Use ${method}`);
}

/** What to pass in place of bytes that a driver or JSON has wrapped, if `value` is such bytes. */
export function unwrapping(value: unknown): string | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  const { type, data, buffer, 0: first } = value as Record<string, unknown>;
  const tag = Object.prototype.toString.call(value);
  if (tag.endsWith('ArrayBuffer]')) return 'new Uint8Array(value)';
  if (tag === '[object Blob]') return 'new Uint8Array(await value.arrayBuffer())';
  if (ArrayBuffer.isView(value))
    return 'new Uint8Array(value.buffer, value.byteOffset, value.byteLength)';
  if (type === 'Buffer' && Array.isArray(data)) return 'Uint8Array.from(value.data)';
  if (ArrayBuffer.isView(buffer)) return 'value.buffer';
  if (typeof first !== 'number') return undefined;
  return Array.isArray(value) ? 'Uint8Array.from(value)' : 'Uint8Array.from(Object.values(value))';
}

/** As `wrongType`, for an argument that may be bytes. */
export function notData(name: string, expected: string, value: unknown): TypeError {
  const error = wrongType(name, expected, value);
  const advice = unwrapping(value);
  if (advice) error.message += `. If it holds the bytes, pass ${advice}`;
  return error;
}
