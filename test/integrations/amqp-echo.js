// The least of an AMQP 0-9-1 broker: it opens a channel, and delivers each message back to it.
import { createRequire } from 'node:module';
import { createServer } from 'node:net';

const defs = createRequire(import.meta.url)('./node_modules/amqplib/lib/defs.js');
const METHOD_FRAME = 1;

const REPLIES = {
  [defs.ConnectionStartOk]: [
    defs.ConnectionTune,
    { channelMax: 8, frameMax: 131072, heartbeat: 0 },
  ],
  [defs.ConnectionOpen]: [defs.ConnectionOpenOk, { knownHosts: '' }],
  [defs.ChannelOpen]: [defs.ChannelOpenOk, { channelId: Buffer.alloc(0) }],
  [defs.BasicConsume]: [defs.BasicConsumeOk, { consumerTag: 'only' }],
  [defs.BasicPublish]: [
    defs.BasicDeliver,
    { consumerTag: 'only', deliveryTag: 1, redelivered: false, exchange: '', routingKey: 'q' },
  ],
  [defs.ConnectionClose]: [defs.ConnectionCloseOk, {}],
};
const START = {
  versionMajor: 0,
  versionMinor: 9,
  serverProperties: {},
  mechanisms: Buffer.from('PLAIN'),
  locales: Buffer.from('en_US'),
};

export function amqpEcho() {
  return createServer((socket) => {
    let held;
    socket
      .on('error', () => {})
      .on('data', (chunk) => {
        if (!held) socket.write(defs.encodeMethod(defs.ConnectionStart, 0, START));
        held = held ? Buffer.concat([held, chunk]) : chunk.subarray(8);
        while (held.length >= 8 && held.length >= held.readUInt32BE(3) + 8) {
          const frame = held.subarray(0, held.readUInt32BE(3) + 8);
          held = held.subarray(frame.length);
          if (frame[0] !== METHOD_FRAME) socket.write(frame);
          else if (REPLIES[frame.readUInt32BE(7)]) {
            const [method, fields] = REPLIES[frame.readUInt32BE(7)];
            socket.write(defs.encodeMethod(method, frame.readUInt16BE(1), fields));
          }
        }
      });
  });
}
