import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

import {
  ReceiveMessageCommand,
  SendMessageBatchCommand,
  SendMessageCommand,
  SQSClient,
} from '@aws-sdk/client-sqs';
import { headers } from '@nats-io/transport-node';
import amqplib from 'amqplib';
import { describe, expect, onTestFinished, test } from 'vitest';

import { connectTo, startBroker, stopBroker } from '../../examples/store/trial/broker.mjs';
import { amqpEcho } from './amqp-echo.js';
import { expectReceived, expectRefused, expectSent, listen, newClock } from './wire.js';

describe('kafkajs, through its own encoder and decoder', () => {
  const protocol = (path) => createRequire(import.meta.url)(`kafkajs/src/protocol/${path}`);

  async function roundTrip(message) {
    const topicData = [{ topic: 't', partitions: [{ partition: 0, messages: [message] }] }];
    const { buffer } = await protocol('requests/produce/v7/request')({
      acks: 1,
      timeout: 1,
      topicData,
    }).encode();
    const decoder = new (protocol('decoder'))(buffer);
    // What comes before the one batch of records in a produce request.
    for (const type of ['String', 'Int16', 'Int32', 'Int32', 'String', 'Int32', 'Int32', 'Int32'])
      decoder[`read${type}`]();
    return (await protocol('recordBatch/v0/decoder')(decoder)).records[0];
  }

  test.each([
    ['headers: clock.send()', (clock) => ({ value: 'v', headers: clock.send() })],
    ['a message with no headers yet', (clock) => clock.send({ value: 'v', headers: undefined })],
    [
      'a message with others',
      (clock) =>
        clock.send({ value: 'v', headers: { other: Buffer.of(1), 'Bloom-Clock': 'stale' } }),
    ],
  ])('%s', async (_, make) => {
    const clock = newClock();
    const message = await roundTrip(make(clock));
    expectSent(message.headers['bloom-clock'], clock);
    expectReceived(message, clock);
    expectReceived({ topic: 't', partition: 0, message, heartbeat() {}, pause() {} }, clock);
  });

  test('a message without the header, and a whole record', async () => {
    expect(newClock().receive(await roundTrip({ value: 'v' }))).toBeUndefined();
    expectRefused({ topic: 't', messages: [{ value: 'v' }] }, /each of its messages/);
  });
});

test('amqplib', async () => {
  const connection = await amqplib.connect((await listen(amqpEcho())).replace('http', 'amqp'));
  const channel = await connection.createChannel();
  let deliver;
  await channel.consume('q', (message) => deliver(message));
  const roundTrip = (options) =>
    new Promise(
      (resolve) => ((deliver = resolve), channel.sendToQueue('q', Buffer.from('v'), options)),
    );

  const clock = newClock();
  for (const make of [
    () => ({ headers: clock.send() }),
    () => clock.send({ persistent: true, headers: undefined }),
  ]) {
    const message = await roundTrip(make());
    expectSent(message.properties.headers['bloom-clock'], clock);
    expectReceived(message, clock);
  }
  const bare = await roundTrip({});
  expect(clock.receive(bare)).toBeUndefined();
  expectReceived(await roundTrip(clock.send(bare).properties), clock);
  await connection.close();
});

test('NATS', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'bloom-clock-'));
  const { server, port } = await startBroker(folder, -1);
  const connection = await connectTo(port);
  onTestFinished(async () => {
    await connection.close();
    await stopBroker(server);
    rmSync(folder, { recursive: true });
  });
  const messages = connection.subscribe('s')[Symbol.asyncIterator]();
  const roundTrip = async (options) => (
    connection.publish('s', 'v', options),
    (await messages.next()).value
  );

  const clock = newClock();
  for (const make of [
    () => ({ headers: clock.send(headers()) }),
    () => clock.send({ headers: headers() }),
  ]) {
    const message = await roundTrip(make());
    expectSent(message.headers.get('bloom-clock'), clock);
    expectReceived(message, clock);
  }
  const bare = await roundTrip();
  expect(clock.receive(bare)).toBeUndefined();
  expectRefused(bare, /writable/);
  // The client takes only its own class of headers, and says so rather than drop them.
  for (const options of [{ headers: clock.send() }, clock.send({ headers: undefined })]) {
    await expect(roundTrip(options)).rejects.toThrow(TypeError);
  }
});

test('the SQS client', async () => {
  let stored;
  const queue = createServer(async (request, response) => {
    const body = JSON.parse(Buffer.concat(await request.toArray()));
    const receives = request.headers['x-amz-target'].endsWith('ReceiveMessage');
    if (!receives) stored = (body.Entries?.[0] ?? body).MessageAttributes;
    const Messages = [{ ReceiptHandle: 'r', Body: 'v', MessageAttributes: stored }];
    response
      .setHeader('content-type', 'application/x-amz-json-1.0')
      .end(JSON.stringify(receives ? { Messages } : {}));
  });
  const QueueUrl = await listen(queue);
  const client = new SQSClient({
    endpoint: QueueUrl,
    region: 'us-east-1',
    defaultsMode: 'standard',
    credentials: { accessKeyId: 'test', secretAccessKey: 'test' },
    md5: false,
  });
  onTestFinished(() => client.destroy());
  const receive = () =>
    client.send(new ReceiveMessageCommand({ QueueUrl, MessageAttributeNames: ['bloom-clock'] }));
  const attributes = (count) =>
    Object.fromEntries(
      Array.from({ length: count }, (_, i) => [`a${i}`, { DataType: 'String', StringValue: 'x' }]),
    );

  const clock = newClock();
  const input = (more) => ({ QueueUrl, MessageBody: 'v', ...more });
  for (const make of [
    () => new SendMessageCommand(clock.send(input())),
    () => clock.send(new SendMessageCommand(input({ MessageAttributes: attributes(9) }))),
    () => new SendMessageCommand(input({ MessageAttributes: clock.send(attributes(1)) })),
    () =>
      new SendMessageBatchCommand({
        QueueUrl,
        Entries: [clock.send({ Id: '1', MessageBody: 'v' })],
      }),
  ]) {
    await client.send(make());
    expect(stored['bloom-clock'].DataType).toBe('String');
    expectSent(stored['bloom-clock'].StringValue, clock);
    const output = await receive();
    for (const carrier of [output.Messages[0], output.Messages[0].MessageAttributes])
      expectReceived(carrier, clock);
    expect(() => clock.receive(output)).toThrow(/each of its messages/);
  }
  await client.send(new SendMessageCommand(input()));
  expect(clock.receive((await receive()).Messages[0])).toBeUndefined();
  expect(() => clock.send(input({ MessageAttributes: attributes(10) }))).toThrow(
    /SQS allows 10 attributes/,
  );
  expectRefused(new SendMessageBatchCommand({ QueueUrl, Entries: [] }), /each of its messages/);
});
