/**
 * The objects that hold headers themselves: plain objects ("bags"), maps with `get` and `set`,
 * lists, and Node's outgoing messages.
 */
import { latin1 } from '../../base/encodings.js';
import { isBytes, lengthOf } from '../../base/arguments.js';
import { invalidType, outOfRange, wrongType } from '../../base/errors.js';
import { checkList, HEADER } from './values.js';

export type Bag = Record<string, unknown>;

/** How to reach the header in one kind of object. */
export interface Access<T = Bag> {
  /** Its value or values, in any form that `stampsIn` takes. */
  readonly read: (carrier: T) => unknown;
  /** Makes `text` the header's only value, and removes the header under any other letter case. */
  readonly write: (carrier: T, text: string) => void;
}

export interface Outgoing {
  getHeader(name: string): unknown;
  setHeader(name: string, value: string): unknown;
}

interface MapLike {
  get(name: string): unknown;
  set(name: string, value: string): unknown;
  keys?(): Iterable<unknown>;
  values?(name: string): unknown;
  delete?(name: string): unknown;
}

export function isObject(value: unknown): value is Bag {
  return typeof value === 'object' && value !== null && !isBytes(value);
}

/** An object with named fields. A list under a field's name may be only the values of a header. */
export function hasFields(value: unknown): value is Bag {
  return isObject(value) && !Array.isArray(value);
}

export function hasMethods(value: unknown, first: string, second = first): boolean {
  return (
    isObject(value) && typeof value[first] === 'function' && typeof value[second] === 'function'
  );
}

/**
 * This does not use `hasMethods`. It runs on every request, and `hasMethods` sees too many shapes
 * of object for V8 to keep it fast.
 */
export const isOutgoing = (value: unknown): boolean =>
  isObject(value) && typeof value.getHeader === 'function' && typeof value.setHeader === 'function';
export const hasGetAndSet = (value: unknown): boolean => hasMethods(value, 'get', 'set');

export function cannotCarry(what: string, advice: string, cause?: unknown): TypeError {
  return invalidType(`${what} cannot carry the ${HEADER} header; pass ${advice}`, cause);
}

function isOurs(name: unknown): boolean {
  const text = isBytes(name) && lengthOf(name) === HEADER.length ? latin1(name) : name;
  return typeof text === 'string' && text.length === HEADER.length && text.toLowerCase() === HEADER;
}

export function spellingsIn(bag: Bag): string[] {
  return Object.keys(bag).filter(isOurs);
}

export function assign(bag: Bag, name: string, value: unknown): void {
  if (!Reflect.set(bag, name, value)) throw wrongType('headers', 'writable', bag);
}

export function writeBag(bag: Bag, value: unknown): void {
  assign(bag, HEADER, value);
  for (const name of spellingsIn(bag)) if (name !== HEADER) Reflect.deleteProperty(bag, name);
}

const MAX_ATTRIBUTES = 10;

/** Sets the header among the attributes of an SQS or SNS message. */
export function writeAttribute(attributes: Bag, text: string): Bag {
  const others = Object.keys(attributes).length - spellingsIn(attributes).length;
  if (others >= MAX_ATTRIBUTES) {
    throw outOfRange(
      `This message has ${others} attributes without ${HEADER}. SQS allows ${MAX_ATTRIBUTES} attributes, and SNS discards a message with more if it goes to SQS by raw delivery. Put clock.send() in the body instead. Or, on SNS without raw delivery, add the attribute yourself: '${HEADER}': { DataType: 'String', StringValue: clock.send()['${HEADER}'] }`,
    );
  }
  writeBag(attributes, { DataType: 'String', StringValue: text });
  return attributes;
}

/**
 * If the bag's other values have one of AWS's forms, writes the text in that form. Otherwise writes
 * it as it is.
 */
function writeLikeOthers(bag: Bag, text: string): void {
  const values = Object.values(bag);
  const isCloudFront = (value: unknown): boolean =>
    Array.isArray(value) && isObject(value[0]) && 'key' in value[0] && 'value' in value[0];
  if (values.some((value) => isObject(value) && 'DataType' in value)) writeAttribute(bag, text);
  else if (values.length > 0 && values.every(isCloudFront))
    writeBag(bag, [{ key: HEADER, value: text }]);
  else writeBag(bag, text);
}

const BUILT_IN =
  /^\[object (Promise|Set|Generator|\w+ Iterator|\w*ArrayBuffer|\w+Array|URL|Date)]$/;

export function checkBag(bag: Bag): Bag {
  const kind = BUILT_IN.exec(Object.prototype.toString.call(bag))?.[1];
  if (kind === undefined) return bag;
  throw cannotCarry(
    `This ${kind}`,
    kind === 'Promise' ? 'what it resolves to' : 'an object of headers',
  );
}

const BAG: Access = {
  read(bag) {
    const values = spellingsIn(checkBag(bag)).map((name) => bag[name]);
    return values.length > 1 ? values : values[0];
  },
  write: (bag, text) => writeLikeOthers(checkBag(bag), text),
};

export const OUTGOING: Access<Outgoing> = {
  read: (message) => message.getHeader(HEADER),
  write: (message, text) => message.setHeader(HEADER, text),
};

function isFetchHeaders(map: object): boolean {
  return (map as Record<symbol, unknown>)[Symbol.toStringTag] === 'Headers';
}

/**
 * fetch's `Headers` may refuse a write silently, or with only the word "immutable". Both get a
 * clear error here.
 */
function setFetchHeader(headers: MapLike, text: string): void {
  let cause: unknown;
  try {
    headers.set(HEADER, text);
    if (headers.get(HEADER) === text) return;
  } catch (error) {
    cause = error;
  }
  throw cannotCarry(
    'Immutable Headers',
    'a copy, as from new Headers(headers) or new Response(response.body, response)',
    cause,
  );
}

const MAP: Access<MapLike> = {
  read(map) {
    if (typeof map.keys !== 'function' || isFetchHeaders(map)) return map.get(HEADER);
    return [...map.keys()].filter(isOurs).map((name) => {
      // In NATS headers `get` gives only the first value, and `values(name)` all of them.
      const all = map.values?.(name as string);
      return Array.isArray(all) ? (all as unknown[]) : map.get(name as string);
    });
  },
  write(map, text) {
    if (isFetchHeaders(map)) return setFetchHeader(map, text);
    map.set(HEADER, text);
    for (const name of [...(map.keys?.() ?? [])])
      if (name !== HEADER && isOurs(name)) map.delete?.(name as string);
  },
};

/** The fields of a list's entry that may hold a name and a value. */
const ENTRY_FIELDS = [
  ['0', '1'],
  ['key', 'value'],
  ['name', 'value'],
  ['Key', 'Value'],
  ['Name', 'Value'],
];

export const fieldsOf = (entry: Bag): string[] | undefined =>
  ENTRY_FIELDS.find((fields) => fields.every((field) => field in entry));

/** Names and values in turn, as in undici and Node's `rawHeaders`. */
function isFlat(list: unknown[]): boolean {
  return (
    checkList(list).length > 0 &&
    list.length % 2 === 0 &&
    list.every((item, i) => i % 2 === 1 || typeof item === 'string' || isBytes(item))
  );
}

export function isHeaderList(list: unknown[]): boolean {
  return isFlat(list) || list.every(isObject);
}

/**
 * For each header in the list: the list's items that make it up, and its values if it is our
 * header.
 */
function entriesOf(list: unknown[]): { items: unknown[]; ours: unknown[] }[] {
  if (isFlat(list)) {
    return Array.from({ length: list.length / 2 }, (_, i) => {
      const items = list.slice(2 * i, 2 * i + 2);
      return { items, ours: isOurs(items[0]) ? [items[1]] : [] };
    });
  }
  return Array.from(list, (entry, index) => {
    if (!isObject(entry))
      throw wrongType(`headers[${index}]`, 'a pair, or an object with one header', entry);
    const [name, value] = fieldsOf(entry) ?? [];
    if (name === undefined)
      return { items: [entry], ours: spellingsIn(entry).map((each) => entry[each]) };
    return { items: [entry], ours: isOurs(entry[name]) ? [entry[value]] : [] };
  });
}

/**
 * Our header, in the same form as the list's first header. An empty list gets node-rdkafka's form,
 * which is an object for each header.
 */
function itemsLike(list: unknown[], text: string): unknown[] {
  if (isFlat(list)) return [HEADER, text];
  if (Array.isArray(list[0])) return [[HEADER, text]];
  const [name, value] = (isObject(list[0]) ? fieldsOf(list[0]) : undefined) ?? [];
  return [name === undefined ? { [HEADER]: text } : { [name]: HEADER, [value]: text }];
}

const LIST: Access<unknown[]> = {
  read: (list) => entriesOf(list).flatMap(({ ours }) => ours),
  write(list, text) {
    if (!Object.isExtensible(list)) throw wrongType('headers', 'writable', list);
    const kept = entriesOf(list).flatMap(({ items, ours }) => (ours.length > 0 ? [] : items));
    const all = [...kept, ...itemsLike(list, text)];
    list.length = 0;
    for (const item of all) list.push(item);
  },
};

function kindOfHolder(holder: Bag): Access {
  const access = isOutgoing(holder)
    ? OUTGOING
    : hasGetAndSet(holder)
      ? MAP
      : Array.isArray(holder)
        ? LIST
        : BAG;
  return access as Access;
}

/** Works on any of the four kinds of holder. */
export const HOLDER: Access = {
  read: (holder) => kindOfHolder(holder).read(holder),
  write: (holder, text) => kindOfHolder(holder).write(holder, text),
};
