/** Requests a second through Node's HTTP server on loopback. This process makes the load. */
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';

import { count } from '../src/cli/format.js';
import type { Listening, Setting } from './http-server.js';
import { environmentFor, fileOf, reply } from './measure.js';
import { figure, type Outcome } from './suites.js';

const CONNECTIONS = 32;
const TURN_MS = 250;
const secret = 'a key for the benchmarks';

const SERVERS: Readonly<Record<string, Setting>> = {
  'no stamps': {},
  'the header echoed, with no clock': { options: {}, echoes: true },
  stamps: { options: {} },
  'signed stamps': { options: { secret } },
  'stamps, recent 64': { options: { recent: 64 } },
  'signed stamps, recent 64': { options: { recent: 64, secret } },
};

/** Ready-made bytes on bare sockets, so that the server is the slower side. One request at a time on each. */
async function turn({ port, stamps }: Listening): Promise<number> {
  const headers = stamps.length === 0 ? [''] : stamps.map((text) => `bloom-clock: ${text}\r\n`);
  const requests = headers.map((header) =>
    Buffer.from(
      `GET / HTTP/1.1\r\nhost: localhost\r\nuser-agent: node\r\naccept: */*\r\n${header}\r\n`,
    ),
  );
  let answered = 0;
  const started = performance.now();
  const closed = Array.from({ length: CONNECTIONS }, () => {
    const buffer = Buffer.alloc(16384);
    const callback = (length: number): boolean => {
      const whole =
        buffer.toString('latin1', 9, 12) === '200' &&
        buffer.toString('latin1', length - 2, length) === 'ok';
      if (!whole) socket.destroy(new Error('The server gave a bad answer'));
      else if (performance.now() - started > TURN_MS) socket.destroy();
      else socket.write(requests[++answered % requests.length]);
      return true;
    };
    const socket = connect({
      host: '127.0.0.1',
      port,
      noDelay: true,
      onread: { buffer, callback },
    });
    socket.write(requests[0]);
    return once(socket, 'close');
  });
  await Promise.all(closed);
  return (answered * 1000) / TURN_MS;
}

export async function http(rounds: number): Promise<Outcome<object>> {
  const children = Object.values(SERVERS).map((setting) =>
    fork(fileOf('http-server'), [JSON.stringify(setting)], {
      env: environmentFor('native'),
    }),
  );
  try {
    const servers = (await Promise.all(children.map(reply))) as Listening[];
    const rates = servers.map((): number[] => []);
    for (let round = -2; round < rounds; round++) {
      for (const [i, server] of servers.entries()) {
        const rate = await turn(server);
        if (round >= 0) rates[i].push(rate);
      }
    }
    const medians = rates.map((list) => list.sort((a, b) => a - b)[list.length >> 1]);
    const data = Object.keys(SERVERS).map((server, i) => ({
      server,
      requestsPerSecond: medians[i],
      ratio: medians[i] / medians[0],
    }));
    const rows = data.map(({ server, requestsPerSecond, ratio }) => [
      server,
      count(requestsPerSecond),
      `${figure(ratio)}×`,
    ]);
    return { data, rows: [['Server', 'Requests a second', 'Share'], ...rows] };
  } finally {
    for (const child of children) child.kill();
  }
}
