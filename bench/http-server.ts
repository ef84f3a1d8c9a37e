/** A server that answers each request with two bytes: http-server.js SERVER AS JSON */
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';

import { BloomClock, type ClockOptions } from 'bloom-clock';

import { agedClocks } from './workload.js';

export interface Listening {
  readonly port: number;
  /** Stamped headers for the requests, from many clients. Empty for a server without a clock. */
  readonly stamps: readonly string[];
}

export interface Setting {
  /** The clock's options. Without them the server has no clock. */
  readonly options?: ClockOptions;
  /** Sends each request's header back unread, which shows what Node charges for carrying one. */
  readonly echoes?: boolean;
  /** Gives each request a fork, in the clients too. */
  readonly forks?: boolean;
}

const { options, echoes, forks } = JSON.parse(process.argv[2]) as Setting;

function clocks(): BloomClock[] {
  if (!options) return [];
  return forks
    ? Array.from({ length: 100 }, () => new BloomClock(options))
    : agedClocks(256, options);
}

const [clock, ...clients] = clocks();

const server = createServer((request, response) => {
  if (echoes) {
    response.setHeader('bloom-clock', request.headers['bloom-clock'] as string);
  } else if (options) {
    const own = forks ? clock.fork() : clock;
    if (own.receive(request) === undefined) throw new Error('A request had no stamp');
    own.send(response);
  }
  response.end('ok');
}).listen(0, '127.0.0.1', () => {
  const { port } = server.address() as AddressInfo;
  const listening: Listening = {
    port,
    stamps: clients.map((client) => client.send()['bloom-clock']),
  };
  process.send?.(listening);
});
// The process's own time on any CPU, in µs, whatever its client and the machine do meanwhile.
process.on('message', () => {
  const { user, system } = process.cpuUsage();
  process.send?.(user + system);
});
process.on('disconnect', () => process.exit());
