// The rows for Redis Streams and ws in the table of clients, against real servers.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';

import { createClient } from 'redis';
import { expect, onTestFinished, test } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';

import { expectReceived, expectRefused, expectSent, freePort, listen, newClock } from './wire.js';

test('Redis Streams', async () => {
  const port = await freePort();
  const server = spawn('redis-server', ['--bind', '127.0.0.1', '--port', `${port}`, '--save', '']);
  const client = createClient({ socket: { host: '127.0.0.1', port } }).on('error', () => {});
  onTestFinished(() => (client.destroy(), void server.kill()));
  await client.connect();

  const clock = newClock();
  await client.xAdd('orders', '*', { body: 'bare' });
  await client.xAdd('orders', '*', { body: 'tea', ...clock.send() });
  const [{ messages }] = await client.xRead({ key: 'orders', id: '0' });
  const [bare, stamped] = messages.map(({ message }) => ({
    'bloom-clock': message['bloom-clock'],
  }));
  expectSent(stamped['bloom-clock'], clock);
  expectReceived(stamped, clock);
  expect(newClock().receive(bare)).toBeUndefined();
});

test('ws', async () => {
  const http = createServer();
  const server = new WebSocketServer({ server: http });
  const socket = new WebSocket((await listen(http)).replace('http', 'ws'));
  onTestFinished(() => socket.terminate());
  const [[peer]] = await Promise.all([once(server, 'connection'), once(socket, 'open')]);

  const clock = newClock();
  socket.send(JSON.stringify({ data: 'tea', headers: clock.send() }));
  const [text] = await once(peer, 'message');
  expectReceived(JSON.parse(text).headers ?? {}, clock);
  expectRefused(socket, /an object that goes in your message/);
});
