/** One header in the many objects that carry headers, told apart by their methods. */
import { isBytes } from '../checks/arguments.js';
import { wrongType } from '../errors.js';

/**
 * A plain object or Map, fetch `Headers`, NATS headers, gRPC metadata, a Node request or response,
 * a list of one-header objects as in node-rdkafka, or a message with any of these as `headers`.
 */
export type HeaderCarrier = object;

export const HEADER = 'bloom-clock';

type Bag = Record<string, unknown>;

interface Outgoing {
  getHeader(name: string): unknown;
  setHeader(name: string, value: string): unknown;
}

interface Table {
  get(name: string): unknown;
  set(name: string, value: string): unknown;
  keys?(): Iterable<unknown>;
  values?(name: string): unknown;
  delete?(name: string): unknown;
}

function isObject(value: unknown): value is Bag {
  return typeof value === 'object' && value !== null && !isBytes(value);
}

function isOutgoing(carrier: Bag): carrier is Bag & Outgoing {
  return typeof carrier.getHeader === 'function' && typeof carrier.setHeader === 'function';
}

function isTable(carrier: Bag): carrier is Bag & Table {
  return typeof carrier.get === 'function' && typeof carrier.set === 'function';
}

function spellings(names: Iterable<unknown>, name: string): string[] {
  return [...names].filter(
    (each): each is string =>
      typeof each === 'string' && each.length === name.length && each.toLowerCase() === name,
  );
}

/** The object that holds the headers themselves: the carrier, or a message's `headers`. */
function holderOf(carrier: unknown): Bag {
  if (!isObject(carrier)) throw wrongType('headers', 'an object', carrier);
  if (isOutgoing(carrier) || isTable(carrier)) return carrier;
  const { headers } = carrier;
  // Text, or an array of text, is the value of a header that happens to be called "headers".
  const nested = isObject(headers) && (!Array.isArray(headers) || headers.every(isObject));
  return nested && readBag(carrier, HEADER).length === 0 ? headers : carrier;
}

function readBag(bag: Bag, name: string): unknown[] {
  return spellings(Object.keys(bag), name).map((spelling) => bag[spelling]);
}

function readTable(table: Table, name: string): unknown[] {
  if (typeof table.keys !== 'function') return [table.get(name)];
  return spellings(table.keys(), name).map((spelling) => {
    // In NATS headers `get` gives only the first value, and `values(name)` all of them.
    const all = table.values?.(spelling);
    return Array.isArray(all) ? (all as unknown[]) : table.get(spelling);
  });
}

function entriesOf(list: unknown[]): Bag[] {
  return list.map((entry, index) => {
    if (isObject(entry) && !Array.isArray(entry)) return entry;
    throw wrongType(`headers[${index}]`, 'an object with one header', entry);
  });
}

/** Every value of the header `name`, which is in lower case. */
export function readHeader(carrier: unknown, name: string): unknown[] {
  const holder = holderOf(carrier);
  let values: unknown[];
  if (isOutgoing(holder)) values = [holder.getHeader(name)];
  else if (isTable(holder)) values = readTable(holder, name);
  else if (Array.isArray(holder))
    values = entriesOf(holder).flatMap((entry) => readBag(entry, name));
  else values = readBag(holder, name);
  return values.flat().filter((value) => value !== undefined && value !== null);
}

/** Makes `value` the only value of the header `name`, in whatever letter case it had. */
export function writeHeader(carrier: unknown, name: string, value: string): void {
  const holder = holderOf(carrier);
  const others = (names: Iterable<unknown>): string[] =>
    spellings(names, name).filter((each) => each !== name);
  if (isOutgoing(holder)) {
    holder.setHeader(name, value);
  } else if (isTable(holder)) {
    holder.set(name, value);
    for (const spelling of others(holder.keys?.() ?? [])) holder.delete?.(spelling);
  } else if (Array.isArray(holder)) {
    const kept = entriesOf(holder).filter((entry) => readBag(entry, name).length === 0);
    holder.splice(0, holder.length, ...kept, { [name]: value });
  } else {
    if (!Reflect.set(holder, name, value)) throw wrongType('headers', 'writable', carrier);
    for (const spelling of others(Object.keys(holder))) Reflect.deleteProperty(holder, spelling);
  }
}
