/** How to reach the header in objects that have their headers somewhere inside. */
import {
  type Access,
  assign,
  type Bag,
  cannotCarry,
  hasFields,
  hasMethods,
  HOLDER,
  isHeaderList,
  isObject,
  type Outgoing,
  writeBag,
} from './holders.js';
import { NOT_PLAIN, readPlain, writePlain } from './plain.js';
import { checkList, HEADER } from './values.js';

export function inside(field: string, access: Access): Access {
  return {
    read: (carrier) => access.read(carrier[field] as Bag),
    write: (carrier, text) => access.write(carrier[field] as Bag, text),
  };
}

export function refuse(what: string, advice: string): Access {
  const fail = (): never => {
    throw cannotCarry(what, advice);
  };
  return { read: fail, write: fail };
}

export function hasHeadersField(carrier: Bag): boolean {
  const { headers } = carrier;
  // Text, or a list of text that is not names and values in turn, is the value of a header that is
  // named "headers".
  if (Array.isArray(headers)) return isHeaderList(headers);
  return isObject(headers) || ((headers ?? undefined) === undefined && 'headers' in carrier);
}

const HEADERS: Access = {
  read(headers) {
    const value = readPlain(headers);
    return value === NOT_PLAIN ? HOLDER.read(headers) : value;
  },
  write(headers, text) {
    if (!writePlain(headers, text)) HOLDER.write(headers, text);
  },
};

export const MESSAGE: Access = {
  read: ({ headers }) => (isObject(headers) ? HEADERS.read(headers) : undefined),
  write(message, text) {
    const { headers } = message;
    // HTTP clients differ in the form of their lists, and an empty one does not show it.
    const isRequest = ['method', 'path', 'body'].some((name) => name in message);
    const isBlank = isRequest && Array.isArray(headers) && headers.length === 0;
    if (isObject(headers) && !isBlank) HEADERS.write(headers, text);
    else assign(message, 'headers', { [HEADER]: text });
  },
};

export const FASTIFY_REPLY: Access = {
  read: (reply) => (reply as Bag & Outgoing).getHeader(HEADER),
  write(reply, text) {
    // The raw response throws if it is already sent. It is also the only thing that a hijacked
    // reply sends.
    HOLDER.write(reply.raw as Bag, text);
    (reply.header as Outgoing['setHeader'])(HEADER, text);
  },
};

export const HONO_CONTEXT: Access = {
  read: ({ req }) => MESSAGE.read((req as Bag).raw as Bag),
  write(context, text) {
    // Once `res` has been read, Hono copies its headers to a Response that a later handler makes.
    if (context.res) (context.header as Outgoing['setHeader'])(HEADER, text);
  },
};

export const KOA_CONTEXT: Access = {
  read: inside('req', MESSAGE).read,
  write: inside('res', HOLDER).write,
};

export const LAMBDA_HTTP: Access = {
  read: (event) => [HOLDER.read(event.multiValueHeaders as Bag), MESSAGE.read(event)],
  write(event, text) {
    writeBag(event.multiValueHeaders as Bag, [text]);
    if (isObject(event.headers)) MESSAGE.write(event, text);
  },
};

export const GRPC_CALL = refuse('This gRPC call', 'a Metadata');

/** Many messages, as kafkajs, the AWS clients and Lambda hold them. */
export function isBatch(carrier: Bag): boolean {
  const allHave = (list: unknown, ...names: string[]): boolean =>
    Array.isArray(list) &&
    checkList(list).length > 0 &&
    list.every((each) => isObject(each) && names.some((name) => name in each));
  return (
    ('topic' in carrier && allHave(carrier.messages, 'value')) ||
    allHave(carrier.topicMessages, 'messages') ||
    (isObject(carrier.batch) && hasMethods(carrier, 'heartbeat')) ||
    allHave(
      carrier.Entries ?? carrier.Messages ?? carrier.PublishBatchRequestEntries,
      'MessageBody',
      'ReceiptHandle',
      'Message',
      'Detail',
    ) ||
    allHave(carrier.Records, 'eventSource', 'EventSource') ||
    ('eventSource' in carrier && hasFields(carrier.records))
  );
}
