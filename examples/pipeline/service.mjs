// Answers each message of one stream with a message on another: service.mjs FROM TO
import { clock, publish, read } from './streams.mjs';

const [from, to] = process.argv.slice(2);

for await (const message of await read(from, to)) {
  const request = clock.fork();
  request.receive(message);
  const { id, order } = /** @type {import('./streams.mjs').Body} */ (message.json());
  await publish(to, request, { order, parent: id });
  message.ack();
}
