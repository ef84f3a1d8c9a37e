// One side of an instrumented HTTP call. Neither side touches a header itself.
import { createRequire } from 'node:module';

import { context, propagation } from '@opentelemetry/api';
import {
  CompositePropagator,
  W3CBaggagePropagator,
  W3CTraceContextPropagator,
} from '@opentelemetry/core';
import { HttpInstrumentation } from '@opentelemetry/instrumentation-http';
import { NodeTracerProvider } from '@opentelemetry/sdk-trace-node';
import { BloomClock } from 'bloom-clock';
import { BloomClockPropagator, receivedStamp } from 'bloom-clock/opentelemetry';

const [role, port] = process.argv.slice(2);
const clock = new BloomClock({ nodeId: role, secret: 'sixteen or more bytes' });
const errors = [];
const ours = new BloomClockPropagator(clock, {
  shouldSend: () => true,
  onError: (error) => errors.push(error.code),
});
new NodeTracerProvider().register({
  propagator: new CompositePropagator({
    propagators: [new W3CTraceContextPropagator(), new W3CBaggagePropagator(), ours],
  }),
});
new HttpInstrumentation().enable();
// The instrumentation patches the module as it is required.
const http = createRequire(import.meta.url)('node:http');

if (role === 'server') {
  const server = http.createServer((request, response) => {
    const received = receivedStamp(context.active());
    response.end(
      JSON.stringify({
        received,
        handled: clock.tick(),
        errors,
        baggage: propagation.getActiveBaggage()?.getEntry('user')?.value,
        traced: 'traceparent' in request.headers,
      }),
    );
  });
  server.listen(0, '127.0.0.1', () => process.send(server.address().port));
  process.on('disconnect', () => process.exit());
} else {
  const before = clock.tick();
  const baggage = propagation.createBaggage({ user: { value: 'seven' } });
  context.with(propagation.setBaggage(context.active(), baggage), () =>
    http.get({ host: '127.0.0.1', port, agent: false }, async (response) => {
      const reply = JSON.parse(Buffer.concat(await response.toArray()));
      console.log(JSON.stringify({ before, sent: clock.now(), ...reply }));
    }),
  );
}
