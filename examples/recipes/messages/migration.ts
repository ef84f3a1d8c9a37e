// Runs two clocks while a cluster changes its settings. docs/guides/messages.md has the steps.
import { BloomClock } from 'bloom-clock';

const EXTRA = 'bloom-clock-next';
const secret = process.env.CLOCK_SECRET;
export const nextClock = new BloomClock({ recent: 128, secret });

type Both = { old: BloomClock; next: BloomClock };

export function forkBoth(clock: BloomClock, headers: Record<string, unknown>): Both {
  const [old, next] = [clock.fork(), nextClock.fork()];
  next.receive({ 'bloom-clock': headers[EXTRA] });
  try {
    old.receive(headers);
  } catch (error) {
    if ((error as { code?: string }).code !== 'INCOMPATIBLE') throw error;
    next.receive(headers); // The sender is at step 3 already.
  }
  return { old, next };
}

export function sendBoth({ old, next }: Both): Record<string, string> {
  return { ...old.send(), [EXTRA]: next.send()['bloom-clock'] };
}
