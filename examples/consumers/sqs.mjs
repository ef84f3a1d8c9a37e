// A gate's consumer for one SQS queue, standard or FIFO. See docs/guides/gate.md.
//
// It moves dead letters itself, because SQS's own redrive never calls `skip`. If the queue has a redrive
// policy all the same, set `maxReceiveCount` to its limit of 1,000: each restart spends one for each held
// message. On a FIFO queue, a held message blocks the rest of its message group.
import { setTimeout } from 'node:timers/promises';

import { context } from '@opentelemetry/api';
import { suppressTracing } from '@opentelemetry/core';

/** @import { Message, SQS } from '@aws-sdk/client-sqs' */
/** @import { Arrival, CausalityGate } from 'bloom-clock' */

/** A killed replica's messages come back after this, so keep it far below the gate's `wait`. */
const LEASE_SECONDS = 15;

/** By default the client waits for ever for an answer. */
const timeout = () => ({ abortSignal: AbortSignal.timeout(10_000) });

/**
 * A propagator would stamp a dead letter anew, and its replay would then mark another message. If you do not
 * use OpenTelemetry, delete this and its imports.
 * @type {<T>(send: () => T) => T}
 */
const untraced = (send) => context.with(suppressTracing(context.active()), send);

/** Only a fault of the request itself, such as a queue that has gone, ends the consumer. @param {unknown} error */
async function ifPassing(error) {
  const { $fault, name } = Object(error);
  if ($fault === 'client' && !/Throttl|OverLimit/.test(name)) throw error;
  console.error(error);
  return setTimeout(1000, {});
}

/**
 * Resolves once it has stopped, because `stop` aborted or the gate was closed. It rejects if it cannot go on.
 * @param {SQS} sqs
 * @param {{ url: string, deadUrl: string, gate: CausalityGate, stop: AbortSignal, hold?: number }} options
 * @param {(message: Message, arrival: Arrival) => unknown} apply
 */
export async function consumeSqs(sqs, { url: QueueUrl, deadUrl, gate, stop, hold = 2000 }, apply) {
  const ending = new AbortController();
  const signal = AbortSignal.any([stop, ending.signal]);
  /** @type {Map<Message, AbortController>} Each message, with the way to let go of its group. */
  const taken = new Map();
  signal.addEventListener('abort', () => taken.forEach((lease) => lease.abort()));
  /** @type {Set<Promise<unknown>>} */
  const running = new Set();

  /** @param {Message[]} group These must run in turn, so none runs after one that was left or has failed. */
  async function handle(group) {
    const lease = new AbortController();
    for (const message of group) taken.set(message, lease);
    if (signal.aborted) return;
    try {
      for (const message of group) {
        const { Body, MessageAttributes, MessageId, ReceiptHandle, Attributes = {} } = message;
        const outcome = await gate.settle(message, (arrival) => apply(message, arrival), lease);
        if (outcome === 'leave' && !lease.signal.aborted) ending.abort('left');
        if (outcome === 'leave') break;
        if (outcome === 'dead-letter') {
          const fifo = {
            MessageGroupId: Attributes.MessageGroupId,
            MessageDeduplicationId: MessageId,
          };
          const copy = { QueueUrl: deadUrl, MessageBody: Body, MessageAttributes };
          await untraced(() =>
            sqs.sendMessage(deadUrl.endsWith('.fifo') ? { ...copy, ...fifo } : copy, timeout()),
          );
        }
        await sqs.deleteMessage({ QueueUrl, ReceiptHandle }, timeout());
        taken.delete(message);
      }
    } catch (error) {
      console.error(error);
    }
    // The rest are no longer renewed, and so they come again. A stop gives them back at once.
    if (!signal.aborted) for (const message of group) taken.delete(message);
  }

  /** @param {number} VisibilityTimeout */
  function hideAllFor(VisibilityTimeout) {
    /** @type {(batch: Message[], isRetry?: boolean) => Promise<void>} */
    async function hide(batch, isRetry = false) {
      const Entries = batch.map(({ ReceiptHandle }, i) => ({
        Id: `${i}`,
        ReceiptHandle,
        VisibilityTimeout,
      }));
      const { Failed = [] } = await sqs.changeMessageVisibilityBatch(
        { QueueUrl, Entries },
        timeout(),
      );
      // SQS hides a message for 12 hours at most. One that it refuses to hide is let go, and comes again.
      for (const { Id, SenderFault } of Failed)
        if (SenderFault) taken.get(batch[Number(Id)])?.abort();
      const again = Failed.filter(({ SenderFault }) => !SenderFault);
      if (again.length > 0 && isRetry) console.error('SQS did not renew', again);
      else if (again.length > 0)
        await hide(
          again.map(({ Id }) => batch[Number(Id)]),
          true,
        );
    }
    const all = [...taken.keys()];
    const batches = Array.from({ length: Math.ceil(all.length / 10) }, () => all.splice(0, 10));
    return Promise.all(batches.map((batch) => hide(batch).catch(console.error)));
  }
  const renewing = setInterval(() => void hideAllFor(LEASE_SECONDS), (1000 * LEASE_SECONDS) / 3);

  try {
    for (let isFull = false; !signal.aborted;) {
      // When full it only slows down, since a replica that has left may have had the causes of all that fills it.
      if (isFull) await setTimeout(1000, undefined, { signal });
      /** @type {{ Messages?: Message[] | undefined }} */
      const { Messages = [] } = await sqs
        .receiveMessage(
          {
            QueueUrl,
            MessageAttributeNames: ['All'],
            MessageSystemAttributeNames: ['All'],
            MaxNumberOfMessages: isFull ? 1 : 10,
            VisibilityTimeout: LEASE_SECONDS,
            // A stop waits for this call, since SQS may have handed over messages when it is cut short.
            WaitTimeSeconds: 5,
          },
          timeout(),
        )
        .catch(ifPassing);
      const sawRedelivery = Messages.some(
        ({ Attributes }) => Number(Attributes?.ApproximateReceiveCount) > 1,
      );
      const groupOf = (/** @type {Message} */ each) =>
        QueueUrl.endsWith('.fifo') ? each.Attributes?.MessageGroupId : each;
      isFull = taken.size + Messages.length >= hold && !sawRedelivery;
      for (const key of new Set(Messages.map(groupOf))) {
        const handling = handle(Messages.filter((each) => groupOf(each) === key));
        running.add(handling);
        void handling.then(() => running.delete(handling));
      }
    }
  } catch (error) {
    if (!signal.aborted) ending.abort(error);
  }
  await Promise.all(running);
  clearInterval(renewing);
  await hideAllFor(0);
  if (ending.signal.reason instanceof Error) throw ending.signal.reason;
}
