// Stamps on an HTTP request and on its response. Run: node examples/http.mjs
import { once } from 'node:events';
import { createServer } from 'node:http';

import { assess, BloomClock, BloomClockError, extract, inject } from 'bloom-clock';

const serverClock = new BloomClock({ maxAdvance: 1_000_000 });
const server = createServer((request, response) => {
  try {
    const received = extract(request);
    if (received) serverClock.merge(received);
  } catch (error) {
    if (!(error instanceof BloomClockError)) throw error;
    response.writeHead(400, { 'content-type': 'text/plain' }).end(error.code);
    return;
  }
  inject(serverClock.tick(), response);
  response.end();
}).listen(0, '127.0.0.1');
await once(server, 'listening');
const { port } = /** @type {import('node:net').AddressInfo} */ (server.address());
const url = `http://127.0.0.1:${port}`;

const clientClock = new BloomClock();
const sent = clientClock.tick();
const headers = new Headers();
inject(sent, headers);
const reply = extract(await fetch(url, { headers }));
if (!reply) throw new Error('The server sent no stamp');
clientClock.merge(reply);

const { order, confident } = assess(sent, reply);
console.log(`The request is ${order} the response (confident: ${confident}).`);
const refused = await fetch(url, { headers: { 'bloom-clock': 'nonsense' } });
console.log(`A bad header gets ${refused.status} ${await refused.text()}.`);
server.close();
