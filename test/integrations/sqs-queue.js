// A stand-in for SQS's queues, with visibility timeouts and FIFO groups. It speaks to the real client. A test
// may give a queue `faults` for its next renewals, or a number of requests for which it `hangs`.
import { createHash, randomUUID } from 'node:crypto';
import { createServer } from 'node:http';
import { setTimeout } from 'node:timers/promises';

const md5 = (text) => createHash('md5').update(text).digest('hex');

export function sqsQueues() {
  const queues = new Map();
  const queueAt = (url) => queues.get(url) ?? queues.set(url, new Set()).get(url);
  const withHandle = (queue, { ReceiptHandle }) =>
    [...queue].find((each) => each.handle === ReceiptHandle);
  const hide = (message, { VisibilityTimeout }) =>
    (message.visibleAt = Date.now() + 1000 * VisibilityTimeout);

  /** A FIFO group gives nothing while any of its messages is hidden. */
  function visibleIn(queue) {
    const hidden = [...queue].filter(({ visibleAt }) => visibleAt > Date.now());
    const blocked = new Set(hidden.map((each) => each.group ?? each));
    return [...queue].filter((each) => !blocked.has(each.group ?? each));
  }

  const actions = {
    SendMessage(queue, { MessageBody: Body, MessageAttributes, MessageGroupId: group }) {
      queue.add({ Body, MessageAttributes, group, id: randomUUID(), visibleAt: 0, receives: 0 });
      return { MD5OfMessageBody: md5(Body) };
    },
    DeleteMessage: (queue, input) => void queue.delete(withHandle(queue, input)),
    ChangeMessageVisibilityBatch(queue, { Entries }) {
      if (Entries.length > 10) throw new Error('TooManyEntriesInBatchRequest');
      const Failed = Entries.flatMap((entry) => {
        const fault = queue.faults?.shift();
        if (!fault) hide(withHandle(queue, entry) ?? {}, entry);
        return fault ? { Id: entry.Id, ...fault } : [];
      });
      return { Failed };
    },
    async ReceiveMessage(queue, input) {
      await setTimeout(visibleIn(queue).length > 0 ? 5 : 200);
      const names = input.MessageAttributeNames ?? [];
      const Messages = visibleIn(queue)
        .slice(0, input.MaxNumberOfMessages)
        .map((message) => {
          hide(message, input);
          const asked = Object.entries(message.MessageAttributes ?? {}).filter(
            ([name]) => names.includes('All') || names.includes(name),
          );
          return {
            Body: message.Body,
            MD5OfBody: md5(message.Body),
            MessageId: message.id,
            Attributes: {
              ApproximateReceiveCount: `${++message.receives}`,
              MessageGroupId: message.group,
            },
            ReceiptHandle: (message.handle = randomUUID()),
            ...(asked.length > 0 && { MessageAttributes: Object.fromEntries(asked) }),
          };
        });
      return Messages.length > 0 ? { Messages } : {};
    },
  };
  const server = createServer(async (request, response) => {
    response.setHeader('content-type', 'application/x-amz-json-1.0');
    try {
      const input = JSON.parse(Buffer.concat(await request.toArray()));
      if (queues.get(input.QueueUrl)?.isDeleted) throw new Error('QueueDoesNotExist');
      if (queueAt(input.QueueUrl).hangs-- > 0) return;
      const action = actions[request.headers['x-amz-target'].split('.')[1]];
      response.end(JSON.stringify((await action(queueAt(input.QueueUrl), input)) ?? {}));
    } catch ({ message }) {
      response.writeHead(400).end(JSON.stringify({ __type: message, message }));
    }
  });
  return { server, queueAt };
}
