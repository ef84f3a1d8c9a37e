// Starts each broker on loopback. Kafka and SQS are stand-ins.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';

import { startRabbit, startServer } from '../../../examples/pipeline/servers.mjs';
import { startBroker, stopBroker } from '../../../examples/store/trial/broker.mjs';
import { fromConda } from '../../../scripts/lib/conda.mjs';
import { newRedis } from '../redis.js';
import { folderWith } from '../samples.js';
import { sqsQueues } from '../sqs-queue.js';
import { CLIENTS } from './clients.js';

const SERVERS = {
  // Debian has version 3, and it is version 4 that limits deliveries by default.
  RabbitMQ: () => startRabbit(folderWith([]), `${fromConda('rabbitmq-server', '4.2.5')}/bin`),
  async NATS() {
    const { server, port } = await startBroker(folderWith([]), -1);
    return { port, stop: () => stopBroker(server) };
  },
  BullMQ: newRedis,
  'Redis Streams': newRedis,
  async SQS() {
    const { server, queueAt } = sqsQueues();
    await once(server.listen(0, '127.0.0.1'), 'listening');
    return {
      port: server.address().port,
      queueAt,
      stop: () => server.close().closeAllConnections(),
    };
  },
  async Kafka() {
    // kcat starts librdkafka's mock cluster in place of the broker that it is given.
    const command = 'kcat -b 127.0.0.1:1 -X test.mock.num.brokers=1 -P -t idle'.split(' ');
    const { found, stop } = await startServer(command, /replaced with 127\.0\.0\.1:(\d+)/);
    const read = (topic) =>
      execFileSync(
        'kcat',
        ['-b', `127.0.0.1:${found[1]}`, '-C', '-e', '-q', '-t', topic, '-f', '%h %s\\n'],
        { encoding: 'utf8' },
      );
    const dead = (topic) =>
      Array.from(
        read(`${topic}.orders-charges.dead`).matchAll(/^bloom-clock=(\S+) (.+)$/gm),
        ([, stamp, body]) => ({
          body,
          message: { 'bloom-clock': stamp },
        }),
      );
    return { port: Number(found[1]), stop, dead };
  },
};

export const BROKERS = Object.keys(SERVERS);

/** A new server, and a client of it. */
export async function openBroker(name) {
  const server = await SERVERS[name]();
  const client = await CLIENTS[name](server.port, server);
  return { ...server, ...client, stop: () => Promise.resolve(client.close()).finally(server.stop) };
}
