/** The messages of SQS and SNS, which carry the header as an attribute. */
import {
  type Access,
  assign,
  type Bag,
  cannotCarry,
  hasFields,
  HOLDER,
  isObject,
  writeAttribute,
} from './holders.js';
import { HEADER } from './values.js';

/** Each of these shows an object to be an SQS or SNS message. */
const AWS_MARKS = ['MessageBody', 'ReceiptHandle', 'receiptHandle', 'TopicArn', 'TargetArn'];
/** An AWS message whose values are all text has at least one of these fields. */
export const AWS_FIELDS = [...AWS_MARKS, 'Message', 'Detail'];

export function isAwsMessage(value: unknown): boolean {
  if (!isObject(value) || Array.isArray(value.PublishBatchRequestEntries)) return false;
  return (
    AWS_MARKS.some((name) => name in value) ||
    // An entry of an SNS batch.
    ('Id' in value && 'Message' in value) ||
    hasFields(value.MessageAttributes ?? value.messageAttributes)
  );
}

export function isEventBridgeEntry(value: Bag): boolean {
  return 'Detail' in value && ('DetailType' in value || 'Source' in value);
}

function readAttribute(message: Bag): unknown {
  const attributes = message.MessageAttributes ?? message.messageAttributes;
  return isObject(attributes) ? HOLDER.read(attributes) : undefined;
}

/** Without raw delivery, SNS gives SQS the whole notification as the body, attributes and all. */
function readNotification(body: unknown): unknown {
  if (typeof body !== 'string' || !body.includes('"MessageAttributes"')) return undefined;
  let inner: unknown;
  try {
    inner = JSON.parse(body);
  } catch {
    return undefined;
  }
  const isNotification = isObject(inner) && inner.Type === 'Notification' && 'TopicArn' in inner;
  return isNotification ? readAttribute(inner as Bag) : undefined;
}

export const AWS_MESSAGE: Access = {
  read: (message) => readAttribute(message) ?? readNotification(message.Body ?? message.body),
  write(message, text) {
    if (message.MessageStructure === 'json') {
      const advice = `a message without it, or put ${HEADER} in the text for each protocol`;
      throw cannotCarry(
        'SNS delivers no attributes with MessageStructure "json", so this message',
        advice,
      );
    }
    const field = 'messageAttributes' in message ? 'messageAttributes' : 'MessageAttributes';
    const attributes = message[field];
    if (isObject(attributes)) writeAttribute(attributes, text);
    else assign(message, field, writeAttribute({}, text));
  },
};
