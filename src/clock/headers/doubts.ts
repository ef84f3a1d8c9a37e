/**
 * An object that is not recognised is taken for the headers themselves. If it does not look like
 * headers, the stamp is probably being written where it will not be sent, or looked for in the
 * wrong place.
 */
import { isBytes } from '../../base/arguments.js';
import { invalidType, quote } from '../../base/errors.js';
import { type Bag, isObject, spellingsIn } from './holders.js';
import { checkList } from './values.js';

/**
 * Why an object seems not to be headers, or `undefined` if it looks right. The test is looser for
 * reading, because the sender chose the names.
 */
export type Doubt = (carrier: Bag, writing: boolean) => string | undefined;

/** The fields of messages and options that hold nothing but text, numbers or bytes. */
export const PAYLOAD_FIELDS: ReadonlySet<string> = new Set(
  'body data json message method payload qos specversion topic url value Body Data Message Payload'.split(
    ' ',
  ),
);

function inheritsMethods(bag: Bag): boolean {
  let owner: unknown = Object.getPrototypeOf(bag);
  // The last prototype is skipped. It is Object's, though perhaps from another realm.
  for (
    ;
    isObject(owner) && Object.getPrototypeOf(owner) !== null;
    owner = Object.getPrototypeOf(owner)
  ) {
    if (Object.getOwnPropertyNames(owner).some((name) => name !== 'constructor')) return true;
  }
  return false;
}

/** The forms of a value in SQS's and SNS's attributes, and in CloudFront's headers. */
const isAttribute = (value: Bag): boolean =>
  'DataType' in value ||
  'dataType' in value ||
  ('Type' in value && 'Value' in value) ||
  ('key' in value && 'value' in value);

function isHeaderValue(value: unknown, writing: boolean): boolean {
  if (Array.isArray(value))
    return (
      !writing ||
      checkList(value).every((each) => Array.isArray(each) || isHeaderValue(each, writing))
    );
  if (typeof value === 'boolean') return !writing;
  if (typeof value !== 'object' || value === null || isBytes(value))
    return typeof value !== 'function';
  return isAttribute(value as Bag) || 'getTime' in value || (value as Bag).type === 'Buffer';
}

export const doubtBag: Doubt = (bag, writing) => {
  const ours = spellingsIn(bag);
  if (!writing && ours.length > 0) return undefined;
  if (inheritsMethods(bag)) return 'it has methods';
  const odd = Object.keys(bag).find(
    (name) =>
      !ours.includes(name) &&
      ((writing && PAYLOAD_FIELDS.has(name)) || !isHeaderValue(bag[name], writing)),
  );
  return odd === undefined ? undefined : `its field ${quote(odd)} is no header`;
};

export function notHeaders(carrier: Bag, cause: string, writing: boolean): TypeError {
  const name = (Object.getPrototypeOf(carrier) as { constructor?: { name?: unknown } } | null)
    ?.constructor?.name;
  const subject = `This ${typeof name === 'string' && name !== 'Object' ? quote(name) : 'object'} does not look like headers: ${cause}`;
  const advice = writing
    ? 'Put the stamp where your client sends it, as in attributes: { ...others, ...clock.send() }'
    : 'Pass the headers themselves, as in clock.receive(message.attributes ?? {})';
  return invalidType(`${subject}. ${advice}`);
}
