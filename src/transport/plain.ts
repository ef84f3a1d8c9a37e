/** The commonest headers need no search: a plain object of text, with our name in lower case if at all. */
import type { Access, Bag } from './holders.js';
import { HEADER } from './values.js';

const [OTHER, WITHOUT_HEADER, WITH_HEADER] = [0, 1, 2];

function classify(carrier: unknown): number {
  if (typeof carrier !== 'object' || carrier === null) return OTHER;
  // Quicker than asking for the prototype. Methods that it inherits from a plain object show below.
  const { constructor } = carrier as { constructor: unknown };
  if (
    (constructor !== Object && constructor !== undefined) ||
    'headers' in carrier ||
    'get' in carrier ||
    Symbol.iterator in carrier
  )
    return OTHER;
  let found = WITHOUT_HEADER;
  for (const name in carrier) {
    if (typeof (carrier as Bag)[name] !== 'string') return OTHER;
    if (name === HEADER && Object.prototype.hasOwnProperty.call(carrier, name)) found = WITH_HEADER;
    else if (needsSearch(name)) return OTHER;
  }
  return found;
}

/** Another spelling of our name, or a field of an AWS message that may hold nothing but text. */
function needsSearch(name: string): boolean {
  if (name.length !== HEADER.length) return name === 'TopicArn' || name === 'TargetArn';
  return name === 'MessageBody' || (name[5] === HEADER[5] && name.toLowerCase() === HEADER);
}

/** Takes the short way for such an object, and that of `search` for anything else. */
export function orPlain<T>(search: Access<T>): Access<T> {
  return {
    read(carrier) {
      const kind = classify(carrier);
      if (kind === OTHER) return search.read(carrier);
      return kind === WITH_HEADER ? (carrier as Bag)[HEADER] : undefined;
    },
    write(carrier, text) {
      if (classify(carrier) !== OTHER) {
        try {
          (carrier as Bag)[HEADER] = text;
          return;
        } catch {
          // The long way names the cause.
        }
      }
      search.write(carrier, text);
    },
  };
}
