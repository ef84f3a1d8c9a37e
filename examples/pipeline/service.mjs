// Answers each message of one stream with a message on another: service.mjs FROM TO
import { broker, note, openGate, publish } from './process.mjs';

const [from, to] = process.argv.slice(2);

await broker.consume(from, to, openGate([from]), async (body, { fork }) => {
  const causes = [...body.causes, { id: body.id, stream: from }];
  await publish(fork, { stream: to, order: body.order, causes });
  note({ event: 'committed', by: to, body });
});
