/** A server that answers each request with two bytes: http-server.js HEADER */
import { createServer, type RequestListener, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';

import { BloomClock } from 'bloom-clock';

import { flows } from './forks.js';
import { childOf, newTraceparent, propagator } from './traceparent.js';
import { agedClocks, GUIDE } from './workload.js';

export type Header = 'fork' | 'process' | 'traceparent' | 'none';

export interface Listening {
  readonly port: number;
  /** The header lines for the requests, as from many clients. */
  readonly lines: readonly string[];
}

interface Server {
  readonly lines: string[];
  readonly carry: RequestListener;
}

const RECOMMENDED = { ...GUIDE, recent: 64 };
const CLIENTS = 100;

function stamping(sent: Record<string, string>[], ownClock: () => BloomClock): Server {
  return {
    lines: sent.map((headers) => `bloom-clock: ${headers['bloom-clock']}\r\n`),
    carry(request, response) {
      const own = ownClock();
      if (own.receive(request) === undefined) throw new Error('A request had no stamp');
      own.send(response);
    },
  };
}

const SERVERS: Readonly<Record<Header, () => Server>> = {
  // It is the second or the third service of a flow of three.
  fork() {
    const [clock, flow] = [new BloomClock(RECOMMENDED), flows(RECOMMENDED.recent)];
    const sent = Array.from({ length: CLIENTS }, (_, i) => flow()[i % 2]);
    return stamping(sent, () => clock.fork());
  },
  process() {
    const [clock, ...clients] = agedClocks(256, RECOMMENDED);
    const sent = clients.map((client) => client.send());
    return stamping(sent, () => clock);
  },
  traceparent() {
    const setter = {
      set: (to: ServerResponse, name: string, value: string) => to.setHeader(name, value),
    };
    return {
      lines: Array.from({ length: CLIENTS }, () => `traceparent: ${newTraceparent()}\r\n`),
      carry: (request, response) => propagator.inject(childOf(request.headers), response, setter),
    };
  },
  none: () => ({ lines: [''], carry() {} }),
};

const { lines, carry } = SERVERS[process.argv[2] as Header]();

const server = createServer((request, response) => {
  carry(request, response);
  response.end('ok');
}).listen(0, '127.0.0.1', () => {
  const listening: Listening = { port: (server.address() as AddressInfo).port, lines };
  process.send?.(listening);
});
// The process's own time on any CPU, in µs, whatever its client and the machine do meanwhile.
process.on('message', () => {
  const { user, system } = process.cpuUsage();
  process.send?.(user + system);
});
process.on('disconnect', () => process.exit());
