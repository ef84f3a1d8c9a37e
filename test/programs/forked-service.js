// An instrumented service with a clock for each request. It calls the next service, if it has one.
import { createRequire } from 'node:module';

import { context } from '@opentelemetry/api';
import { HttpInstrumentation } from '@opentelemetry/instrumentation-http';
import { NodeTracerProvider } from '@opentelemetry/sdk-trace-node';
import { BloomClock } from 'bloom-clock';
import { BloomClockPropagator, requestClock } from 'bloom-clock/opentelemetry';

const [overlap, next] = process.argv.slice(2).map(Number);
const clock = new BloomClock({ recent: 64, secret: 'sixteen or more bytes' });
const propagator = new BloomClockPropagator(clock, {
  shouldSend: () => true,
  fork: true,
  onError() {},
});
new NodeTracerProvider().register({ propagator });
new HttpInstrumentation().enable();
const http = createRequire(import.meta.url)('node:http');

const agent = new http.Agent({ keepAlive: true });
const call = () =>
  new Promise((resolve) =>
    http.get({ host: '127.0.0.1', port: next, agent }, async (response) =>
      resolve(JSON.parse(Buffer.concat(await response.toArray()))),
    ),
  );

const waiting = [];
const server = http.createServer(async (_, response) => {
  const stamps = [requestClock(context.active()).tick()];
  // No request goes on until all of them have begun.
  await new Promise((go) => {
    if (waiting.push(go) === overlap)
      waiting
        .splice(0)
        .reverse()
        .forEach((each) => each());
  });
  stamps.push(requestClock(context.active()).tick());
  response.end(JSON.stringify([...stamps, ...(next ? await call() : [])]));
});
server.listen(0, '127.0.0.1', () => process.send(server.address().port));
process.on('disconnect', () => process.exit());
