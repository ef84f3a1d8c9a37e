// A stamp arrives, or something says that it may not.
import { BloomClock } from 'bloom-clock';
import { expect, test } from 'vitest';

import { extract } from '../../helpers/unsigned.js';
import { expectError } from '../../helpers/support.js';

const strict = () => BloomClock.restore(new BloomClock().save(), { strict: true });

class Job {
  data = 'x';
  remove() {}
}

const attributes = (count) =>
  Object.fromEntries(
    Array.from({ length: count }, (_, i) => [`a${i}`, { DataType: 'String', StringValue: 'x' }]),
  );

test.each([
  [{ data: Buffer.of(1) }, /"data"/],
  [{ attributes: {} }, /"attributes"/],
  [{ body: 'text' }, /"body"/],
  [{ method: 'POST' }, /"method"/],
  [{ qos: 1 }, /"qos"/],
  [{ persistent: true }, /"persistent"/],
  [{ specversion: '1.0', id: 'a' }, /"specversion"/],
  [{ emit() {} }, /"emit"/],
  [{ Records: [{ Data: 'x' }] }, /"Records"/],
  [{ properties: {}, 'bloom-clock': 'set here before' }, /"properties"/],
  [{ headers: {}, set: { headers: {} } }, /request that came in/],
  [new Job(), /"Job".*methods/],
  [[{ key: 'k', value: 'v' }], /may be messages/],
])('strict refuses to send on %j, and changes nothing', (carrier, cause) => {
  const [clock, before] = [strict(), JSON.stringify(carrier)];
  for (const use of [() => clock.send(carrier), () => clock.inject(clock.now(), carrier)])
    expectError(use, TypeError, 'INVALID_TYPE', new RegExp(`${cause.source}.*clock\\.send\\(\\)`));
  expect([clock.now().sum, JSON.stringify(carrier)]).toEqual([0, before]);
});

test.each([[{ attributes: { 'bloom-clock': 'x' } }], [new Job()]])(
  'strict refuses to receive from %j',
  (carrier) => {
    for (const use of ['receive', 'extract'])
      expectError(() => strict()[use](carrier), TypeError, 'INVALID_TYPE', /attributes \?\? \{\}/);
  },
);

test.each([
  [{}],
  [
    {
      'content-length': 5,
      'set-cookie': ['a', 'b'],
      trace: Buffer.of(1),
      none: undefined,
      empty: [],
    },
  ],
  [
    Object.assign(Object.create(null), {
      ':status': 200,
      sent: new Date(0),
      ids: [1],
      nothing: null,
    }),
  ],
  [Object.assign(new (class Own {})(), { accept: 'x' })],
  [attributes(9)],
  [[{ name: 'a', value: 'b', comment: '' }]],
  [[{ other: Buffer.of(1) }]],
  [{ headers: [{ key: 'a', value: 'b' }] }],
])('ordinary headers pass strict: %j', (carrier) => {
  const [from, to] = [strict(), strict()];
  expect([to.receive(carrier), to.receive(from.send(carrier))]).toEqual([undefined, 'after']);
});

test('a sender cannot make strict refuse headers by what it calls them', () => {
  expect(
    strict().receive({ body: 'x', method: 'y', retry: true, 'x-death': [{}] }),
  ).toBeUndefined();
});

test.each([
  [[{ value: 'v' }]],
  [[{ key: 'k', value: 'v', headers: {} }]],
  [[{ key: 'k', value: 'v', partition: 1 }]],
  [[{ Id: '1', MessageBody: 'v' }]],
  [[{ name: 'job', data: {} }]],
  [[{ json: { a: 1 } }]],
  [[new Request('http://localhost')]],
  [{ Entries: [{ Source: 's', DetailType: 't', Detail: '{}' }] }],
])('a list of messages is refused: %j', (carrier) => {
  const [clock, before] = [new BloomClock(), JSON.stringify(carrier)];
  for (const use of ['send', 'receive'])
    expectError(() => clock[use](carrier), TypeError, 'INVALID_TYPE', /each of its messages/);
  expect([clock.now().sum, JSON.stringify(carrier)]).toEqual([0, before]);
});

test('AWS messages that would lose the stamp are refused', () => {
  const clock = new BloomClock();
  for (const full of [
    attributes(10),
    { TopicArn: 't', MessageAttributes: attributes(10) },
    { Id: '1', Message: 'v', MessageAttributes: attributes(10) },
  ])
    expectError(
      () => clock.send(full),
      RangeError,
      'OUT_OF_RANGE',
      /10 attributes.* raw delivery.* in the body/,
    );
  expectError(
    () => clock.send({ TopicArn: 't', MessageStructure: 'json' }),
    TypeError,
    'INVALID_TYPE',
    /no attributes/,
  );
  expectError(
    () => clock.send({ Source: 's', Detail: '{}' }),
    TypeError,
    'INVALID_TYPE',
    /inside its Detail/,
  );
  expect(clock.now().sum).toBe(0);
});

test('a notification from SNS is read inside the body of an SQS message', () => {
  const Value = new BloomClock().send()['bloom-clock'];
  const MessageAttributes = { 'bloom-clock': { Type: 'String', Value } };
  const body = JSON.stringify({
    Type: 'Notification',
    TopicArn: 't',
    Message: 'v',
    MessageAttributes,
  });
  for (const message of [
    { ReceiptHandle: 'r', Body: body },
    { receiptHandle: 'r', body, messageAttributes: {} },
    JSON.parse(body),
  ])
    expect(String(extract(message))).toBe(Value);
  // A body may also be a request to publish, whose stamp is not this message's.
  const others = [{}, { TopicArn: 't' }, { Type: 'Notification' }].map((fields) =>
    JSON.stringify({ ...fields, MessageAttributes }),
  );
  for (const Body of ['"MessageAttributes"', ...others])
    expect(extract({ ReceiptHandle: 'r', Body })).toBeUndefined();
});
