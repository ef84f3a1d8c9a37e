// A stand-in for one SQS queue, with visibility timeouts. It speaks to the real client.
import { createServer } from 'node:http';
import { setTimeout } from 'node:timers/promises';

export function sqsQueue() {
  const messages = new Set();
  const withHandle = ({ ReceiptHandle }) =>
    [...messages].find((each) => each.handle === ReceiptHandle);
  const hide = (message, { VisibilityTimeout }) =>
    (message.visibleAt = Date.now() + 1000 * VisibilityTimeout);
  const actions = {
    SendMessage: ({ MessageBody, MessageAttributes }) =>
      void messages.add({ Body: MessageBody, MessageAttributes, visibleAt: 0, receives: 0 }),
    DeleteMessage: (input) => void messages.delete(withHandle(input)),
    ChangeMessageVisibility: (input) => void hide(withHandle(input) ?? {}, input),
    async ReceiveMessage(input) {
      await setTimeout(50);
      const visible = [...messages].filter(({ visibleAt }) => visibleAt <= Date.now());
      const Messages = visible.slice(0, input.MaxNumberOfMessages).map((message) => {
        hide(message, input);
        const { Body, MessageAttributes } = message;
        const isAsked = input.MessageAttributeNames?.includes('bloom-clock');
        return {
          Body,
          Attributes: { ApproximateReceiveCount: `${++message.receives}` },
          ReceiptHandle: (message.handle = crypto.randomUUID()),
          ...(isAsked && { MessageAttributes }),
        };
      });
      return Messages.length > 0 ? { Messages } : {};
    },
  };
  const server = createServer(async (request, response) => {
    const input = JSON.parse(Buffer.concat(await request.toArray()));
    const output = await actions[request.headers['x-amz-target'].split('.')[1]](input);
    response
      .setHeader('content-type', 'application/x-amz-json-1.0')
      .end(JSON.stringify(output ?? {}));
  });
  return { server, messages };
}
