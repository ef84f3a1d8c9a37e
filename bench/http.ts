/** Requests a second through Node's HTTP server on loopback. This process makes the load. */
import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';

import { count } from '../src/cli/format.js';
import type { Header, Listening } from './http-server.js';
import { environmentFor, fileOf, medianRound, reply } from './measure.js';
import { figure, type Outcome } from './suites.js';

const CONNECTIONS = 32;
const TURN_MS = 150;
const WARM_UP_TURNS = 8;

interface Setting {
  readonly header: Header;
  readonly backend?: string;
}

/**
 * Sends ready-made bytes on bare sockets, so that the server is the slower side. Each socket has
 * one request at a time.
 */
async function turn({ port, lines }: Listening): Promise<number> {
  const requests = lines.map((header) =>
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
  return answered + CONNECTIONS;
}

function cpuTime(child: ChildProcess): Promise<number> {
  child.send('time');
  return reply(child) as Promise<number>;
}

/** For each server, the requests that it answered for each second of its CPU, in the median round. */
export async function serverRates(settings: readonly Setting[], rounds: number): Promise<number[]> {
  const children = settings.map(({ header, backend = 'native' }) =>
    fork(fileOf('http-server'), [header], { env: environmentFor(backend) }),
  );
  try {
    const servers = (await Promise.all(children.map(reply))) as Listening[];
    const results: number[][] = [];
    for (let round = -WARM_UP_TURNS; round < rounds; round++) {
      const rates = [];
      for (const [i, server] of servers.entries()) {
        const before = await cpuTime(children[i]);
        const answered = await turn(server);
        rates.push((answered * 1e6) / ((await cpuTime(children[i])) - before));
      }
      if (round >= 0) results.push(rates);
    }
    return medianRound(results);
  } finally {
    for (const child of children) child.kill();
  }
}

const SERVERS: readonly (Setting & { name: string })[] = [
  { name: 'a fork for each request, signed', header: 'fork' },
  { name: 'one clock for the process, signed', header: 'process' },
  { name: 'traceparent', header: 'traceparent' },
];

/** What each way of carrying a header costs a server that does nothing else. */
export async function http(
  rounds: number,
  wanted: (name: string) => boolean,
): Promise<Outcome<object>> {
  const data = [];
  for (const { name, header } of SERVERS.filter((each) => wanted(each.name))) {
    const [rate, bare] = await serverRates([{ header }, { header: 'none' }], rounds);
    data.push({ name, rate, bare });
  }
  const rows = data.map(({ name, rate, bare }) => [
    name,
    count(rate),
    count(bare),
    figure(rate / bare),
  ]);
  return { data, rows: [['Header', 'Requests a CPU second', 'With no header', 'Share'], ...rows] };
}
