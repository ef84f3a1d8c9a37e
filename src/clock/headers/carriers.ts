/** Finds the headers in whatever a client or framework hands its user, going by the object's shape. */
import { userCodeRuns } from '../../base/user-code.js';
import { wrongType } from '../../base/errors.js';
import { isStampLike } from '../stamp.js';
import { AWS_MESSAGE, isAwsMessage, isEventBridgeEntry } from './aws.js';
import { type Doubt, doubtBag, notHeaders } from './doubts.js';
import {
  type Access,
  type Bag,
  checkBag,
  hasFields,
  hasMethods,
  HOLDER,
  isObject,
  isOutgoing,
  hasGetAndSet,
  OUTGOING,
  spellingsIn,
} from './holders.js';
import { doubtList, isMessageList } from './lists.js';
import { NOT_PLAIN, readPlain, writePlain } from './plain.js';
import {
  FASTIFY_REPLY,
  GRPC_CALL,
  HONO_CONTEXT,
  inside,
  isBatch,
  hasHeadersField,
  KOA_CONTEXT,
  LAMBDA_HTTP,
  MESSAGE,
  refuse,
} from './wrappers.js';

/** Headers, or a request, response, context or message that has them. See docs/headers.md. */
export type HeaderCarrier = object;

interface Kind extends Access {
  readonly is: (carrier: Bag) => boolean;
  readonly doubt?: Doubt;
}

const BARE_HEADERS: Kind = {
  is: (c) => spellingsIn(c).length > 0,
  ...HOLDER,
  doubt: (c, writing) => doubtBag(checkBag(c), writing),
};

/**
 * A framework's context may show the request's headers as its own. A header that is set there is
 * never sent.
 */
const doubtContext: Doubt = (c, writing) =>
  writing && (isObject(c.res) || isObject(c.set))
    ? 'its headers are those of a request that came in'
    : undefined;

/**
 * The first kind that fits is used. An object that fits none is taken for a plain object of
 * headers.
 */
// prettier-ignore
const KINDS: readonly Kind[] = [
  // Node's and Express's responses, and Node's client requests
  { is: isOutgoing, ...(OUTGOING as unknown as Access) },
  // Node's and Express's requests, and the responses that Node's client gets
  { is: (c) => c.rawHeaders !== undefined && isObject(c.headers), ...MESSAGE },
  { is: (c) => hasMethods(c, 'header', 'getHeader') && isOutgoing(c.raw), ...FASTIFY_REPLY },
  { is: (c) => hasMethods(c, 'header', 'newResponse') && isObject(c.req), ...HONO_CONTEXT },
  { is: (c) => hasGetAndSet(c) && isOutgoing(c.res) && isObject(c.response), ...KOA_CONTEXT },
  // Koa's response
  { is: (c) => hasGetAndSet(c) && isOutgoing(c.res), ...inside('res', HOLDER) },
  // Map, fetch, NATS, axios and gRPC headers; lists; and whatever has the header already
  { is: hasGetAndSet, ...HOLDER },
  { is: isMessageList, ...refuse('A list of messages', 'each of its messages') },
  { is: Array.isArray, ...HOLDER, doubt: doubtList },
  BARE_HEADERS,
  { is: (c) => hasFields(c.multiValueHeaders), ...LAMBDA_HTTP },
  // Requests, Kafka and NATS messages, and the options of most clients
  { is: hasHeadersField, ...MESSAGE, doubt: doubtContext },
  // Hono's request, amqplib's message, and what kafkajs gives eachMessage
  { is: (c) => hasMethods(c, 'header') && isObject(c.raw), ...inside('raw', MESSAGE) },
  { is: (c) => hasFields(c.properties) && hasFields(c.fields) && 'content' in c, ...inside('properties', MESSAGE) },
  { is: (c) => hasMethods(c, 'heartbeat') && isObject(c.message), ...inside('message', MESSAGE) },
  // A gRPC server's call, whose metadata can only be read; a client's call; and a status or error
  { is: (c) => hasMethods(c, 'getPeer') && hasGetAndSet(c.metadata), ...inside('metadata', HOLDER), write: GRPC_CALL.write },
  { is: (c) => hasMethods(c, 'getPeer'), ...GRPC_CALL },
  { is: (c) => hasMethods(c.metadata, 'getMap', 'set'), ...inside('metadata', HOLDER) },
  // SQS and SNS messages: alone, in a command, or in Lambda's record
  { is: isAwsMessage, ...AWS_MESSAGE },
  { is: (c) => hasFields(c.middlewareStack) && isAwsMessage(c.input), ...inside('input', AWS_MESSAGE) },
  { is: (c) => isAwsMessage(c.Sns), ...inside('Sns', AWS_MESSAGE) },
  { is: isStampLike, ...refuse('A stamp', 'it to merge') },
  { is: isEventBridgeEntry, ...refuse('An EventBridge entry', 'an object inside its Detail, as in JSON.stringify({ ...detail, headers: clock.send() })') },
  { is: (c) => hasFields(c.middlewareStack), ...refuse('This AWS command', 'each of its messages') },
  { is: isBatch, ...refuse('A batch', 'each of its messages') },
  { is: (c) => hasMethods(c, 'sendTrailers', 'close'), ...refuse('An http2 stream', 'its headers, as in stream.respond(clock.send(headers))') },
  { is: (c) => 'readyState' in c && (hasMethods(c, 'send') || hasMethods(c, 'write')), ...refuse('A socket', 'an object that goes in your message') },
];

/** The full search. plain.ts is a shortcut past it, and a test holds the two to the same results. */
export function kindOfCarrier(carrier: unknown, writing: boolean, strict: boolean): Access {
  if (!isObject(carrier)) throw wrongType('headers', 'an object', carrier);
  let i = 0;
  while (i < KINDS.length && !KINDS[i].is(carrier)) i++;
  const kind = i < KINDS.length ? KINDS[i] : BARE_HEADERS;
  const cause = strict ? kind.doubt?.(carrier, writing) : undefined;
  if (cause !== undefined) throw notHeaders(carrier, cause, writing);
  return kind;
}

/** The header's value or values, in any form that `stampsIn` takes. */
export function readHeader(carrier: unknown, strict: boolean): unknown {
  userCodeRuns();
  const value = readPlain(carrier);
  return value === NOT_PLAIN ? kindOfCarrier(carrier, false, strict).read(carrier as Bag) : value;
}

/** A write that throws leaves the carrier as it was. */
export function writeHeader(carrier: unknown, text: string, strict: boolean): void {
  userCodeRuns();
  if (!writePlain(carrier, text)) kindOfCarrier(carrier, true, strict).write(carrier as Bag, text);
}
