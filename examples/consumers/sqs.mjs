// A gate's consumer for one SQS queue, standard or FIFO. docs/guides/gate.md explains its steps.
//
// It moves dead letters itself, because SQS's own redrive never calls `skip`. If the queue has a redrive
// policy all the same, set `maxReceiveCount` to its limit of 1,000: each restart spends one for each held
// message. On a FIFO queue, a held message blocks the rest of its message group.
import { setMaxListeners } from 'node:events';
import { setTimeout } from 'node:timers/promises';

/** @import { Message, SQS } from '@aws-sdk/client-sqs' */
/** @import { Arrival, CausalityGate } from 'bloom-clock' */

/** A killed replica's messages come back after this, so keep it far below the gate's `wait`. */
const LEASE_SECONDS = 15;

/**
 * Resolves once it has stopped, because `stop` aborted or the gate was closed. It rejects if it cannot go on.
 * @param {SQS} sqs
 * @param {{ url: string, deadUrl: string, gate: CausalityGate, stop: AbortSignal, hold?: number }} options
 * @param {(message: Message, arrival: Arrival) => unknown} apply
 */
export async function consumeSqs(sqs, { url: QueueUrl, deadUrl, gate, stop, hold = 2000 }, apply) {
  const ending = new AbortController();
  const signal = AbortSignal.any([stop, ending.signal]);
  setMaxListeners(0, signal);
  /** @type {Set<Message>} */
  const taken = new Set();
  /** @type {Set<Promise<unknown>>} */
  const running = new Set();

  /** @param {Message[]} group These must run in turn, so none runs after one that was left or has failed. */
  async function handle(group) {
    try {
      for (const message of group) {
        const { Body, MessageAttributes, MessageId, ReceiptHandle, Attributes = {} } = message;
        const outcome = await settle(gate, message, (arrival) => apply(message, arrival), signal);
        if (outcome === 'leave') return ending.abort('left');
        if (outcome === 'dead-letter') {
          const fifo = {
            MessageGroupId: Attributes.MessageGroupId,
            MessageDeduplicationId: MessageId,
          };
          const copy = { QueueUrl: deadUrl, MessageBody: Body, MessageAttributes };
          await sqs.sendMessage(deadUrl.endsWith('.fifo') ? { ...copy, ...fifo } : copy);
        }
        await sqs.deleteMessage({ QueueUrl, ReceiptHandle });
        taken.delete(message);
      }
    } catch (error) {
      console.error(error);
      // They are no longer renewed, and so they come again.
      for (const message of group) taken.delete(message);
    }
  }

  /** @param {number} VisibilityTimeout */
  function hideAllFor(VisibilityTimeout) {
    const all = [...taken].map(({ ReceiptHandle }, i) => ({
      Id: `${i}`,
      ReceiptHandle,
      VisibilityTimeout,
    }));
    const batches = Array.from({ length: Math.ceil(all.length / 10) }, () => all.splice(0, 10));
    const change = (/** @type {typeof all} */ Entries) =>
      sqs.changeMessageVisibilityBatch({ QueueUrl, Entries }).catch(console.error);
    return Promise.all(batches.map(change));
  }
  const renewing = setInterval(() => void hideAllFor(LEASE_SECONDS), (1000 * LEASE_SECONDS) / 3);

  try {
    for (let isFull = false; !signal.aborted;) {
      // When full it only slows down, since a replica that has left may have had the causes of all that fills it.
      if (isFull) await setTimeout(1000, undefined, { signal });
      /** @type {{ Messages?: Message[] | undefined }} */
      const { Messages = [] } = await sqs.receiveMessage({
        QueueUrl,
        MessageAttributeNames: ['All'],
        MessageSystemAttributeNames: ['All'],
        MaxNumberOfMessages: isFull ? 1 : 10,
        VisibilityTimeout: LEASE_SECONDS,
        // A stop waits for this call, since SQS may have handed over messages when it is cut short.
        WaitTimeSeconds: 5,
      });
      const sawRedelivery = Messages.some(
        ({ Attributes }) => Number(Attributes?.ApproximateReceiveCount) > 1,
      );
      const groupOf = (/** @type {Message} */ each) =>
        QueueUrl.endsWith('.fifo') ? each.Attributes?.MessageGroupId : each;
      for (const message of Messages) taken.add(message);
      isFull = taken.size >= hold && !sawRedelivery;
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

/** The pauses between attempts, in ms. They add up to far less than the gate's `wait`. */
const PAUSES = [200, 1000, 3000, 8000];

/**
 * Handles one message, and says what its broker must do with it.
 * @param {CausalityGate} gate
 * @param {object} message
 * @param {(arrival: Arrival) => unknown} handler
 * @param {AbortSignal} signal
 * @returns {Promise<'acknowledge' | 'dead-letter' | 'leave'>}
 */
async function settle(gate, message, handler, signal) {
  for (let attempt = 0; ; attempt++) {
    try {
      await gate.handle(message, handler, { signal });
      return 'acknowledge';
    } catch (error) {
      const { name, code } = Object(error);
      if (signal.aborted || (name === 'BloomClockError' && code === 'CLOSED')) return 'leave';
      console.error(error);
    }
    // If the store is down, the skip fails, and the attempts go on.
    const isLast = attempt >= PAUSES.length;
    if (isLast && (await gate.skip(message).then(() => true, console.error))) return 'dead-letter';
    await setTimeout(PAUSES[attempt] ?? 8000, undefined, { signal }).catch(() => {});
  }
}
