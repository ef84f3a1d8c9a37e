/** A clock for each request, and a monitor that is given their messages. */
import { BloomClock, CausalityMonitor, type Stamp } from 'bloom-clock';

import { type Case, GUIDE, newHeaders, parsed, pick, VARIETY, type Work } from './workload.js';

export type Headers = Record<string, string>;

export const CHANNELS = ['orders', 'charges', 'receipts'];
export const FLOW_MESSAGES = CHANNELS.length;

const stamp = (request: BloomClock, how: 'send' | 'publish', step: number): Headers =>
  how === 'send'
    ? request.send(newHeaders())
    : request.publish(CHANNELS[step], (send) => send(newHeaders()));

/**
 * Gives a function that runs one flow and returns its headers. A request passes through two services,
 * and the last one answers the first. So each message costs one `fork`, one `send` and one `receive`.
 */
export function flows(recent: number, how: 'send' | 'publish' = 'send'): () => Headers[] {
  const [shop, stock, ledger] = [0, 1, 2].map(() => new BloomClock({ ...GUIDE, recent }));
  const relay = (service: BloomClock, headers: Headers, step: number): Headers => {
    const request = service.fork();
    request.receive(headers);
    return stamp(request, how, step);
  };
  return () => {
    const request = shop.fork();
    const order = stamp(request, how, 0);
    const charge = relay(stock, order, 1);
    const receipt = relay(ledger, charge, 2);
    request.receive(receipt);
    return [order, charge, receipt];
  };
}

/** One hop of a server, whose incoming headers are the first, second and third messages of flows. */
function flowing(how: 'send' | 'publish'): Case {
  return {
    prepare(_, recent) {
      const service = new BloomClock({ ...GUIDE, recent });
      const incoming = parsed(Array.from({ length: VARIETY }, flows(recent, how)).flat());
      return (i) => {
        const request = service.fork();
        request.receive(pick(incoming, i));
        return stamp(request, how, 0)['bloom-clock'].length;
      };
    },
  };
}

type NewReader = (clock: BloomClock, remember: number) => (headers: Headers) => number;

/**
 * One call gives a new reader all of the same ready-made headers. So every monitor here first fills, and
 * then forgets as it goes. A shorter call would let the best turn leave out what a monitor does only now
 * and then, such as growing its index.
 */
function reading(newReader: NewReader): Case {
  const items = FLOW_MESSAGES * 150_000;
  return {
    items,
    prepare(remember, recent): Work {
      const messages = parsed(Array.from({ length: items / FLOW_MESSAGES }, flows(recent)).flat());
      const clock = new BloomClock({ ...GUIDE, recent });
      return () => {
        const read = newReader(clock, remember);
        return messages.reduce((total, headers) => total + read(headers), 0);
      };
    },
  };
}

const observer: NewReader = (clock, remember) => {
  const monitor = new CausalityMonitor<Headers>(clock, { remember });
  return (headers) => monitor.observe(headers, headers).status.length;
};

export const FORK_CASES: Readonly<Record<string, Case>> = {
  flow: flowing('send'),
  'published flow': flowing('publish'),
  // For these, `n` is the monitor's `remember`.
  observe: reading(observer),
  'observe with repeats': reading((clock, remember) => {
    const observe = observer(clock, remember);
    let count = 0;
    return (headers) => observe(headers) + (++count % 100 === 0 ? observe(headers) : 0);
  }),
  extract: reading((clock) => (headers) => (clock.extract(headers) as Stamp).size),
};
