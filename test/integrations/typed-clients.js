// Lines of docs/headers.md, for the type checker alone. It refuses a field that a client does not have.
import { BloomClock } from '../../dist/index.js';

const clock = new BloomClock();
const data = Buffer.from('v');

/** @type {(topic: import('@google-cloud/pubsub').Topic, message: import('@google-cloud/pubsub').Message) => unknown} */
export const pubSub = (topic, message) => [
  topic.publishMessage({ data, attributes: clock.send() }),
  clock.receive(message.attributes ?? {}),
];

/** @type {(sender: import('@azure/service-bus').ServiceBusSender, message: import('@azure/service-bus').ServiceBusReceivedMessage) => unknown} */
export const serviceBus = (sender, message) => [
  sender.sendMessages({ body: data, applicationProperties: clock.send() }),
  clock.receive(message.applicationProperties ?? {}),
];

/** @type {(producer: import('@azure/event-hubs').EventHubProducerClient, event: import('@azure/event-hubs').ReceivedEventData) => unknown} */
export const eventHubs = (producer, event) => [
  producer.sendBatch([{ body: data, properties: clock.send() }]),
  clock.receive(event.properties ?? {}),
];

/** @type {(producer: import('pulsar-client').Producer, message: import('pulsar-client').Message) => unknown} */
export const pulsar = (producer, message) => [
  producer.send({ data, properties: clock.send() }),
  clock.receive(message.getProperties()),
];

/** @typedef {{ id: number, headers?: Record<string, string> }} Data */
/** @type {(queue: import('bullmq').Queue<Data>, job: import('bullmq').Job<Data>) => unknown} */
export const bullMq = (queue, job) => [
  queue.add('name', { id: 1, headers: clock.send() }),
  clock.receive(job.data.headers ?? {}),
];

/** @type {(context: import('@nestjs/common').ExecutionContext) => unknown} */
export const nest = (context) => [
  clock.send(context.switchToHttp().getResponse()),
  clock.receive(context.switchToHttp().getRequest()),
];
