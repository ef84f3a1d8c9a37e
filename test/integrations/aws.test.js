// SNS and EventBridge, with the real clients and a loopback server that keeps what they send.
import { createServer } from 'node:http';

import { EventBridgeClient, PutEventsCommand } from '@aws-sdk/client-eventbridge';
import { PublishBatchCommand, PublishCommand, SNSClient } from '@aws-sdk/client-sns';
import { expect, onTestFinished, test } from 'vitest';

import { expectReceived, expectRefused, expectSent, listen, newClock } from './wire.js';

async function connect(Client, answerTo) {
  let body;
  const server = createServer(async (request, response) => {
    body = `${Buffer.concat(await request.toArray())}`;
    response.end(answerTo(body));
  });
  const client = new Client({
    endpoint: await listen(server),
    region: 'us-east-1',
    defaultsMode: 'standard',
    credentials: { accessKeyId: 'test', secretAccessKey: 'test' },
  });
  onTestFinished(() => client.destroy());
  return async (command) => (await client.send(command), body);
}

test('SNS, alone and in a batch', async () => {
  const send = await connect(SNSClient, (body) => {
    const action = new URLSearchParams(body).get('Action');
    return `<${action}Response><${action}Result></${action}Result></${action}Response>`;
  });
  const [clock, TopicArn] = [newClock(), 'arn:aws:sns:us-east-1:1:t'];
  const batch = (entry) =>
    new PublishBatchCommand({ TopicArn, PublishBatchRequestEntries: [entry] });
  for (const make of [
    () => new PublishCommand(clock.send({ TopicArn, Message: 'v' })),
    () => batch(clock.send({ Id: '1', Message: 'v' })),
  ]) {
    const fields = [...new URLSearchParams(await send(make()))];
    const field = (end) =>
      fields.find(([name]) => name.endsWith(`MessageAttributes.entry.1.${end}`))[1];
    expect([field('Name'), field('Value.DataType')]).toEqual(['bloom-clock', 'String']);
    expectSent(field('Value.StringValue'), clock);
  }

  // An eleventh attribute, as the error advises.
  const text = (StringValue) => ({ DataType: 'String', StringValue });
  const ten = Object.fromEntries([...'abcdefghij'].map((name) => [name, text(name)]));
  const MessageAttributes = { ...ten, 'bloom-clock': text(clock.send()['bloom-clock']) };
  const sent = await send(new PublishCommand({ TopicArn, Message: 'v', MessageAttributes }));
  expectSent(new URLSearchParams(sent).get('MessageAttributes.entry.11.Value.StringValue'), clock);
  expectRefused(batch({ Id: '1', Message: 'v' }), /each of its messages/);
});

test('EventBridge', async () => {
  const send = await connect(EventBridgeClient, () => '{}');
  const clock = newClock();
  const entry = {
    Source: 's',
    DetailType: 't',
    Detail: JSON.stringify({ id: 1, headers: clock.send() }),
  };
  const { Entries } = JSON.parse(await send(new PutEventsCommand({ Entries: [entry] })));
  expectReceived(JSON.parse(Entries[0].Detail).headers ?? {}, clock);
  expectRefused(entry, /inside its Detail/);
});
