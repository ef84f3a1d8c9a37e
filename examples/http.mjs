// Signed stamps on an HTTP request and on its response. Run: node examples/http.mjs
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';

import { BloomClock, BloomClockError } from 'bloom-clock';

const options = { secret: randomBytes(32) };

const serverClock = new BloomClock(options);
const server = createServer((request, response) => {
  try {
    serverClock.receive(request);
  } catch (error) {
    if (!(error instanceof BloomClockError)) throw error;
    response.writeHead(400, { 'content-type': 'text/plain' }).end(error.code);
    return;
  }
  serverClock.send(response).end();
}).listen(0, '127.0.0.1');
await once(server, 'listening');
const { port } = /** @type {import('node:net').AddressInfo} */ (server.address());
const url = `http://127.0.0.1:${port}`;

const clientClock = new BloomClock(options);
const earlier = clientClock.tick();
const reply = clientClock.receive(await fetch(url, { headers: clientClock.send() }));
if (reply !== 'after') throw new Error(`The response should follow the request, but is ${reply}`);

const { order, certain } = serverClock.verify(earlier);
console.log(`The client's first event is ${order} the server's present (certain: ${certain}).`);
const refused = await fetch(url, { headers: new BloomClock().send() });
console.log(`An unsigned header gets ${refused.status} ${await refused.text()}.`);
server.close();
