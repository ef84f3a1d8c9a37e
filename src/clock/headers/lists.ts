/** Tells a list of messages from a list of headers, where the list is all that was given. */
import { type Doubt, PAYLOAD_FIELDS } from './doubts.js';
import { type Bag, fieldsOf, isObject } from './holders.js';
import { checkList, HEADER } from './values.js';

/** What HAR files and Postman keep beside a header's name and value. */
const NOTES = ['comment', 'description', 'disabled', 'type'];

function isMessageEntry(entry: unknown): boolean {
  if (!isObject(entry) || Array.isArray(entry)) return false;
  const [names, pair] = [Object.keys(entry), fieldsOf(entry)];
  if (pair) return names.some((name) => !pair.includes(name) && !NOTES.includes(name));
  // Any other header is an object of one name, which holds text or bytes.
  const value = entry[names[0]];
  return (
    names.length !== 1 ||
    PAYLOAD_FIELDS.has(names[0]) ||
    names[0] === 'MessageBody' ||
    (isObject(value) && !Array.isArray(value))
  );
}

export function isMessageList(carrier: Bag): boolean {
  return Array.isArray(carrier) && checkList(carrier).some(isMessageEntry);
}

/**
 * A kafkajs message has `{ key, value }`, and so may a header. Only finding our header among them
 * shows that the list holds headers.
 */
export const doubtList: Doubt = (list, writing) => {
  const keys = (list as unknown as unknown[]).map((entry) =>
    isObject(entry) ? entry.key : undefined,
  );
  const unclear =
    keys.some((key) => key !== undefined) &&
    !keys.some((key) => typeof key === 'string' && key.toLowerCase() === HEADER);
  return writing && unclear ? 'its entries of { key, value } may be messages' : undefined;
};
