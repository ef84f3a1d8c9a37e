/** A scene of the demo: a consumer whose queues hand it one message before that message's cause. */
import { BloomClock, CausalityGate, CausalityMonitor, memoryStore } from '../index.js';
import { fields } from './format.js';

interface Message {
  readonly label: string;
  readonly headers: object;
}

const [shop, ledger, consumer] = [0, 1, 2].map(() => new BloomClock());

/** The shop publishes an order and then calls the ledger, which publishes a charge. */
function flow(id: number): [order: Message, charge: Message] {
  const [checkout, payment] = [shop.fork(), ledger.fork()];
  const order = checkout.publish('orders', (send) => send());
  payment.receive(checkout.send());
  return [
    { label: `order ${id}`, headers: order },
    { label: `charge ${id}`, headers: payment.publish('charges', (send) => send()) },
  ];
}

async function throughGate(messages: readonly Message[]): Promise<string> {
  const channels = ['orders', 'charges'];
  const gate = new CausalityGate(consumer, { channels, store: memoryStore(), wait: 50 });
  const rows: [string, string][] = [];
  const handle = (message: Message): Promise<unknown> =>
    gate.handle(message.headers, ({ status, missing }) => {
      const words = missing.map(({ channel }) => `: its cause on "${channel}" never came`);
      rows.push([`${rows.length + 1}. ${message.label} is handled`, status + words.join('')]);
    });
  await Promise.all(messages.map(handle));
  return fields(Object.fromEntries(rows));
}

function throughMonitor(messages: readonly Message[]): string {
  const monitor = new CausalityMonitor<string>(consumer);
  const rows = messages.map(({ label, headers }, i): [string, string] => {
    const { status, overtakenBy } = monitor.observe(headers, label);
    const words = overtakenBy ? `: its effect, ${overtakenBy}, came first` : '';
    return [`${i + 1}. ${label} arrives`, status + words];
  });
  return fields(Object.fromEntries(rows));
}

export async function messagesDemo(): Promise<string> {
  const [[order1, charge1], [, charge2]] = [flow(1), flow(2)];
  const arrivals = [charge1, charge2, order1];
  return [
    'A charge overtakes its order, and another order is lost. CausalityMonitor only watches:',
    throughMonitor(arrivals),
    'CausalityGate holds each message until its causes have been handled:',
    await throughGate(arrivals),
  ].join('\n\n');
}
