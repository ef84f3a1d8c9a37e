/** Requests a second through Node's HTTP server on loopback. This process makes the load. */
import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';

import { count } from '../src/cli/format.js';
import type { Listening, Setting } from './http-server.js';
import { environmentFor, fileOf, reply } from './measure.js';
import { figure, type Outcome } from './suites.js';
import { GUIDE } from './workload.js';

const CONNECTIONS = 32;
const TURN_MS = 200;
const WARM_UP_TURNS = 6;
const RECOMMENDED = { ...GUIDE, recent: 64 };

/** Each is measured beside a server that only echoes the same headers. */
const SETTINGS: readonly (Setting & { name: string; target?: number })[] = [
  { name: 'a fork for each request, signed', options: RECOMMENDED, forks: true },
  { name: 'recent 64, signed', options: RECOMMENDED, target: 0.85 },
  { name: 'recent 64', options: { recent: 64 } },
  { name: 'no table', options: {} },
];

/**
 * Sends ready-made bytes on bare sockets, so that the server is the slower side. Each socket has
 * one request at a time.
 */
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
  return answered + CONNECTIONS;
}

function cpuTime(child: ChildProcess): Promise<number> {
  child.send('time');
  return reply(child) as Promise<number>;
}

/** For each server, the requests that it answered for each second of its CPU, turn by turn. */
async function ratesOf(settings: readonly Setting[], rounds: number): Promise<number[][]> {
  const children = settings.map((setting) =>
    fork(fileOf('http-server'), [JSON.stringify(setting)], { env: environmentFor('native') }),
  );
  try {
    const servers = (await Promise.all(children.map(reply))) as Listening[];
    const rates = servers.map((): number[] => []);
    for (let round = -WARM_UP_TURNS; round < rounds; round++) {
      for (const [i, server] of servers.entries()) {
        const before = await cpuTime(children[i]);
        const answered = await turn(server);
        const used = (await cpuTime(children[i])) - before;
        if (round >= 0) rates[i].push((answered * 1e6) / used);
      }
    }
    return rates;
  } finally {
    for (const child of children) child.kill();
  }
}

export async function http(
  rounds: number,
  wanted: (name: string) => boolean,
): Promise<Outcome<object>> {
  const data = [];
  for (const { name, target, ...setting } of SETTINGS.filter((each) => wanted(each.name))) {
    const [ours, echo, bare] = await ratesOf([setting, { ...setting, echoes: true }, {}], rounds);
    const turns = ours.map((rate, i) => ({
      ours: rate,
      echo: echo[i],
      bare: bare[i],
      ratio: rate / echo[i],
    }));
    // All of a row is from the round with the median share, so that its figures agree.
    data.push({ name, ...turns.sort((a, b) => a.ratio - b.ratio)[rounds >> 1], target });
  }
  const rows = data.map(({ name, ours, echo, bare, ratio, target }) => [
    name,
    ...[ours, echo, bare].map(count),
    figure(ours / bare),
    figure(ratio),
    target === undefined ? '' : `${target}${ratio < target ? ' (missed)' : ''}`,
  ]);
  const heading = [
    'Clock',
    'Requests a CPU second',
    'Header echoed',
    'No header',
    'Share of no header',
    'Share of the echo',
    'Target',
  ];
  return { data, rows: [heading, ...rows] };
}
