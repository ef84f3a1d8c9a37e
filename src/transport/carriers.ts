/** Finds the headers in whatever a client or framework hands its user, going by the object's shape. */
import { wrongType } from '../errors.js';
import {
  type Access,
  type Bag,
  hasMethods,
  HOLDER,
  isObject,
  isOutgoing,
  isTable,
  spellingsIn,
} from './holders.js';
import { orPlain } from './plain.js';
import {
  AWS_MESSAGE,
  FASTIFY_REPLY,
  GRPC_CALL,
  HONO_CONTEXT,
  inside,
  isAwsMessage,
  isBatch,
  isMessage,
  KOA_CONTEXT,
  LAMBDA_HTTP,
  MESSAGE,
  refuse,
} from './wrappers.js';

/** Headers, or a request, response, context or message that has them. See docs/distributed.md. */
export type HeaderCarrier = object;

interface Kind extends Access {
  readonly is: (carrier: Bag) => boolean;
}

/** The first that fits is used, and an object that fits none is a bag of headers. */
// prettier-ignore
const KINDS: readonly Kind[] = [
  // Node's and Express's responses, and Node's client requests
  { is: isOutgoing, ...HOLDER },
  { is: (c) => hasMethods(c, 'header', 'getHeader') && isOutgoing(c.raw), ...FASTIFY_REPLY },
  { is: (c) => hasMethods(c, 'header', 'newResponse') && isObject(c.req), ...HONO_CONTEXT },
  { is: (c) => isTable(c) && isOutgoing(c.res) && isObject(c.response), ...KOA_CONTEXT },
  // Koa's response
  { is: (c) => isTable(c) && isOutgoing(c.res), ...inside('res', HOLDER) },
  // Map, fetch, NATS, axios and gRPC headers; lists; and whatever has the header already
  { is: (c) => isTable(c) || Array.isArray(c) || spellingsIn(c).length > 0, ...HOLDER },
  { is: (c) => isObject(c.multiValueHeaders), ...LAMBDA_HTTP },
  // Requests, Kafka and NATS messages, and the options of most clients
  { is: isMessage, ...MESSAGE },
  // Hono's request, amqplib's message, and what kafkajs gives eachMessage
  { is: (c) => hasMethods(c, 'header') && isObject(c.raw), ...inside('raw', MESSAGE) },
  { is: (c) => isObject(c.properties) && isObject(c.fields) && 'content' in c, ...inside('properties', MESSAGE) },
  { is: (c) => hasMethods(c, 'heartbeat') && isObject(c.message), ...inside('message', MESSAGE) },
  // A gRPC server's call, whose metadata only came in; a client's call; and a status or error
  { is: (c) => hasMethods(c, 'getPeer') && isTable(c.metadata), ...inside('metadata', HOLDER), write: GRPC_CALL.write },
  { is: (c) => hasMethods(c, 'getPeer'), ...GRPC_CALL },
  { is: (c) => hasMethods(c.metadata, 'getMap', 'set'), ...inside('metadata', HOLDER) },
  // SQS and SNS messages: alone, in a command, or in Lambda's record
  { is: isAwsMessage, ...AWS_MESSAGE },
  { is: (c) => 'middlewareStack' in c && isAwsMessage(c.input), ...inside('input', AWS_MESSAGE) },
  { is: (c) => isAwsMessage(c.Sns), ...inside('Sns', AWS_MESSAGE) },
  { is: (c) => 'middlewareStack' in c, ...refuse('This AWS command', 'each of its messages') },
  { is: isBatch, ...refuse('A batch', 'each of its messages') },
  { is: (c) => hasMethods(c, 'sendTrailers', 'close'), ...refuse('An http2 stream', 'its headers, as in stream.respond(clock.send(headers))') },
  { is: (c) => 'readyState' in c && (hasMethods(c, 'send') || hasMethods(c, 'write')), ...refuse('A socket', 'an object that goes in your message') },
];

function accessTo(carrier: unknown): Access {
  if (!isObject(carrier)) throw wrongType('headers', 'an object', carrier);
  for (const kind of KINDS) if (kind.is(carrier)) return kind;
  return HOLDER;
}

/** A write that throws leaves the carrier as it was. */
export const CARRIER = orPlain<unknown>({
  read: (carrier) => accessTo(carrier).read(carrier as Bag),
  write: (carrier, text) => accessTo(carrier).write(carrier as Bag, text),
});
