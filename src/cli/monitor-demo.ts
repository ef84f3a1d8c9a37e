/** The demo's first scene: a consumer whose queues hand it one message before that message's cause. */
import { BloomClock, CausalityMonitor } from '../index.js';
import { fields } from './format.js';

export function monitorDemo(): string {
  const [shop, ledger, auditor] = [0, 1, 2].map(() => new BloomClock({ recent: 64 }));
  const flow = (id: number): { label: string; headers: object }[] => {
    const order = shop.fork().send();
    const request = ledger.fork();
    request.receive(order);
    return [
      { label: `order ${id}`, headers: order },
      { label: `charge ${id}`, headers: request.send() },
    ];
  };
  const [[order1, charge1], [order2, charge2]] = [flow(1), flow(2)];

  const monitor = new CausalityMonitor<string>(auditor);
  const steps = [order2, charge1, order1, charge2, charge1].map(({ label, headers }, i) => {
    const { status, overtakenBy } = monitor.observe(headers, label);
    const verdict = overtakenBy ? `${status}: its effect, ${overtakenBy}, came first` : status;
    return [`${i + 1}. ${label} arrives`, verdict] as const;
  });
  return `Messages that overtake their causes: fork and CausalityMonitor\n\n${fields(Object.fromEntries(steps))}`;
}
