/** The stamped log that `demo` reads: two services, of which one has a wall clock five seconds behind. */
import { BloomClock } from '../../index.js';

/** The lines in the order of their wall times, which puts the error before its cause. */
export function demoLog(): string {
  let wall = Date.now();
  const lines: { time: number }[] = [];
  const [shop, ledger] = Object.entries({ shop: 0, ledger: -5000 }).map(([name, skew]) => {
    const clock = new BloomClock({ size: 1, recent: 16, now: () => wall + skew });
    const log = (msg: string): void => {
      const line = { time: (wall += 10) + skew, name, msg, bloomStamp: clock.tick() };
      lines.push(line);
    };
    return { clock, log };
  });
  shop.log('order placed');
  ledger.clock.receive(shop.clock.send());
  ledger.log('card declined');
  shop.log('cache warmed');
  shop.clock.receive(ledger.clock.send());
  shop.log('order failed');
  return lines
    .sort((a, b) => a.time - b.time)
    .map((line) => `${JSON.stringify(line)}\n`)
    .join('');
}
